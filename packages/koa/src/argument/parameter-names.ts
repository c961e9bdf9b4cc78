export { describeParameter } from '../controller/signature';
