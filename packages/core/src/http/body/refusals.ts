import { ParameterError } from '../problem/http-error';

/** What a refusal is about: the body, or one part of it. */
export interface Subject {
  readonly parameter: string;
  /** Opens the sentence. */
  readonly label: string;
}

export const BODY: Subject = { parameter: 'body', label: 'The request body' };

export const partNamed = (name: string): Subject => ({ parameter: name, label: `Part "${name}"` });

export const tooLarge = ({ parameter, label }: Subject, limit: number): ParameterError =>
  new ParameterError(413, parameter, `${label} is larger than the limit of ${limit} bytes`);

export const tooMany = (what: 'files' | 'fields', limit: number): ParameterError =>
  new ParameterError(413, 'body', `There are more ${what} than the limit of ${limit}`);

export const unreadable = ({ parameter, label }: Subject, cause: string): ParameterError =>
  new ParameterError(400, parameter, `${label} cannot be read: ${cause}`);

export const unsupported = ({ parameter, label }: Subject, complaint: string): ParameterError =>
  new ParameterError(415, parameter, `${label} ${complaint}`);
