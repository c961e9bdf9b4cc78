import { ParameterError } from '@deferral/core/http';
import { converterFor, type ParameterType, type SimpleType } from '../controller/conversion';
import type { ParameterOptions } from '../controller/parameter-decorators';
import { validate } from './validation';

const MAX_ECHO = 60;

/** Turns what the client sent under one name into an argument. With a schema it gives a promise. */
export function textParameter(
  name: string,
  subject: string,
  type: ParameterType,
  options: ParameterOptions,
): (given: string | readonly string[] | undefined) => unknown {
  const isList = Array.isArray(type);
  const itemType: SimpleType = isList ? type[0] : type;
  const { expected, convert } = converterFor(itemType);
  const { schema, defaultValue, required = defaultValue === undefined && !schema } = options;

  const convertOne = (text: string): unknown => {
    const value = convert(text);
    if (value !== undefined) return value;
    const shown = JSON.stringify(text.length > MAX_ECHO ? `${text.slice(0, MAX_ECHO)}…` : text);
    throw new ParameterError(400, name, `${subject} must be ${expected}, but was ${shown}`);
  };
  const read = (given: string | readonly string[] | undefined): unknown => {
    if (given === undefined) return undefined;
    if (isList) return itemsOf(given).map(convertOne);
    const text = typeof given === 'string' ? given : given[0];
    // A form sends an empty field for a number that was left out.
    const isBlank = text === '' && (itemType !== String || defaultValue !== undefined);
    return text === undefined || isBlank ? undefined : convertOne(text);
  };

  return (given) => {
    const value = read(given) ?? defaultValue;
    if (value === undefined && required) throw new ParameterError(400, name, `${subject} is missing`);
    if (!schema || (value === undefined && options.required === false)) return value;
    return validate(schema, value, name, subject);
  };
}

/** A list comes as a repeated name, or as one value with commas. */
function itemsOf(given: string | readonly string[]): readonly string[] {
  if (typeof given !== 'string') return given;
  return given === '' ? [] : given.split(',').map((item) => item.trim());
}
