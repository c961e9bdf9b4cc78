import { checkAnswer, optionRules as rules } from '../options/check-options';

/** What a function that names a request's tenant may return. A list is what Node gives for a repeated header. */
export type TenantAnswer = string | number | readonly string[] | null | undefined;

/** Throws a ConfigurationError, in the name of `owner`, for an answer of any other type. */
export function tenantName(owner: string, answer: unknown, label = 'the tenant'): string | undefined {
  const name = typeof answer === 'number' || Array.isArray(answer) ? String(answer) : answer;
  if (name === undefined || name === null || name === '') return undefined;
  checkAnswer(owner, label, name, rules.text);
  return name as string;
}
