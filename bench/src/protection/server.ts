import { serveOneOf } from '../overload/serve';
import { APPS } from './hosts';

// The overload's two log lines would break up the report.
console.warn = () => {};
serveOneOf(APPS);
