export { MULTIPART_RULES } from '@deferral/core/http';
