import { ParameterError, type ParameterIssue } from '@deferral/core/http';
import type { StandardSchemaV1 } from '@standard-schema/spec';

const MAX_ISSUES = 20;

/** The schema's output. `subject` opens the sentence that names the parameter. */
export async function validate(
  schema: StandardSchemaV1,
  value: unknown,
  parameter: string,
  subject: string,
): Promise<unknown> {
  const result = await schema['~standard'].validate(value);
  if (!result.issues) return result.value;
  const issues = result.issues.slice(0, MAX_ISSUES).map(toIssue);
  const summary = issues.map(({ path, message }) => (path ? `${path}: ${message}` : message)).join('; ');
  throw new ParameterError(400, parameter, `${subject} is invalid: ${summary}`, issues);
}

function toIssue({ path = [], message }: StandardSchemaV1.Issue): ParameterIssue {
  return { path: Array.from(path, (step) => String(typeof step === 'object' ? step.key : step)).join('.'), message };
}
