import { type Multipart, type MultipartLimits, ParameterError, readJsonPart, readMultipart } from '@deferral/core/http';
import type { ParameterType } from '../controller/conversion';
import type { RequestPartOptions } from '../controller/parameter-decorators';
import type { KoaWebRequest } from '../dispatch/koa-web-request';
import { bodyOf } from './request-body';
import { textParameter } from './text-parameter';
import { validate } from './validation';

/** Picks one argument from the parts. */
export type PartPicker = (parts: Multipart) => unknown;

const subjectOf = (name: string): string => `Part "${name}"`;
const wrongKind = (name: string, kind: string): Error =>
  new ParameterError(400, name, `${subjectOf(name)} must be ${kind}`);
const named = <Part extends { readonly name: string }>(name: string, parts: readonly Part[]): Part[] =>
  parts.filter((part) => part.name === name);

/** Reads a route's multipart bodies, each once however many parameters ask. Only files in `wanted` reach the disk. */
export function multipartReader(
  limits: MultipartLimits | undefined,
  wanted: ReadonlySet<string>,
): (request: KoaWebRequest) => Promise<Multipart> {
  const reads = new WeakMap<KoaWebRequest, Promise<Multipart>>();
  return (request) => {
    const read = reads.get(request) ?? readMultipart(bodyOf(request), limits, (name) => wanted.has(name));
    reads.set(request, read);
    return read;
  };
}

export function filePart(name: string, required: boolean, multiple: boolean): PartPicker {
  return ({ fields, files }) => {
    const found = named(name, files);
    if (named(name, fields).some(({ text }) => text !== '')) throw wrongKind(name, 'a file');
    if (found.length === 0 && required) throw new ParameterError(400, name, `${subjectOf(name)} is missing`);
    if (found.length > 1 && !multiple) throw wrongKind(name, 'a single file');
    return multiple ? found : found[0];
  };
}

/** A text field; or, for a parameter with a schema and no `type`, a part that says that it is JSON. */
export function valuePart(
  name: string,
  type: ParameterType,
  options: RequestPartOptions,
  jsonLimit: number | undefined,
): PartPicker {
  const convert = textParameter(name, subjectOf(name), type, options);
  const asText: PartPicker = ({ fields, files }) => {
    if (named(name, files).length > 0) throw wrongKind(name, 'a text field');
    const texts = named(name, fields).map(({ text }) => text);
    return convert(texts.length > 0 ? texts : undefined);
  };
  const { schema } = options;
  if (!schema || options.type) return asText;
  return async (parts) => {
    const part = named(name, parts.files)[0] ?? named(name, parts.fields)[0];
    try {
      const json = part && (await readJsonPart(part, jsonLimit));
      if (json !== undefined) return await validate(schema, json, name, subjectOf(name));
    } catch (error) {
      // The schema may be one that takes the text, and parses it by itself.
      return (async () => asText(parts))().catch(() => Promise.reject(error));
    }
    return asText(parts);
  };
}
