import { types } from 'node:util';
import { isThenable } from '../../context/waiting';
import { ConfigurationError } from '../../failure/errors';
import { checkAnswer, type OptionRule } from '../../options/check-options';
import type { Passage } from './passage';

const ONE_SEGMENT = /^(:\w+|\*)$/;
const ALL_BELOW = /\/(\*\*?|\*\w+|\{\*\w+\})$/;
const OTHER_SYNTAX = /^:|[*?(){}[\]\\]/;

export const PATH_PATTERN: OptionRule = {
  expected: 'a path that starts with /, where a whole segment may be :name or *, and the last may be **',
  accepts: (value) =>
    typeof value === 'string' &&
    value.startsWith('/') &&
    stemOf(value).every((segment) => ONE_SEGMENT.test(segment) || !OTHER_SYNTAX.test(segment)),
};

const AT_ONCE: OptionRule = { expected: 'true or false', accepts: (value) => !isThenable(value) };

/** Routers take a path with and without its last slash alike, so this does too. */
const stemOf = (pattern: string): string[] => pattern.replace(ALL_BELOW, '').replace(/\/$/, '').split('/');

function sourceOf(pattern: string): string {
  const segments = stemOf(pattern).map((each) => (ONE_SEGMENT.test(each) ? '[^/]+' : each.replace(/[.+^$|]/g, '\\$&')));
  return segments.join('/') + (ALL_BELOW.test(pattern) ? '(?:/|$)' : '/?$');
}

/** Makes a test of the option `except`. */
export function excepting<Request>(
  except: readonly string[] | ((request: Request) => boolean) = [],
): (passage: Passage<Request>) => boolean {
  if (typeof except !== 'function') {
    const paths = new RegExp(`^(?:${except.map(sourceOf).join('|')})`);
    return except.length === 0 ? () => false : ({ path }) => paths.test(path);
  }
  if (types.isAsyncFunction(except)) throw new ConfigurationError('overloadProtection: except must not be async');
  return ({ request }) => {
    const answer = except(request);
    checkAnswer('overloadProtection', 'the result of except', answer, AT_ONCE);
    return answer;
  };
}
