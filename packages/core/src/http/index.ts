// `@deferral/core/http`: what adapters for Node's HTTP servers are made of.

export {
  ERROR_STATUS,
  HttpError,
  type HttpErrorOptions,
  ParameterError,
  type ParameterIssue,
  statusFrom,
} from './problem/http-error';
