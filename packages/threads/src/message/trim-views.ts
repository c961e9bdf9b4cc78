import { types } from 'node:util';

type ViewClass = new (memory: ArrayBuffer, offset: number, length: number) => ArrayBufferView;

/** Views of one memory that overlap, and the bytes that they cover together. */
interface Span {
  readonly start: number;
  end: number;
  readonly views: ArrayBufferView[];
}

/** A typed array must begin at a multiple of its element's size. */
const ALIGNMENT = 8;

/**
 * Cloning a view copies all of its memory. This gives, for each view of only a part, an equal view of a copy of that
 * part. Views that overlap go on sharing their bytes.
 */
export function trimViews(bytes: readonly (ArrayBufferView | ArrayBuffer)[]): Map<object, ArrayBufferView> {
  const byMemory = new Map<ArrayBufferLike, ArrayBufferView[]>();
  for (const each of bytes) {
    const view = ArrayBuffer.isView(each) ? each : new Uint8Array(each);
    const views = byMemory.get(view.buffer) ?? [];
    byMemory.set(view.buffer, views);
    views.push(view);
  }
  const trimmed = new Map<object, ArrayBufferView>();
  for (const [memory, views] of byMemory) {
    if (types.isSharedArrayBuffer(memory) || views.some((view) => view.byteLength === memory.byteLength)) continue;
    for (const span of toSpans(views)) {
      const padding = span.views.length > 1 ? span.start % ALIGNMENT : 0;
      const copy = new Uint8Array(padding + span.end - span.start);
      copy.set(new Uint8Array(memory, span.start, span.end - span.start), padding);
      for (const view of span.views) trimmed.set(view, like(view, copy.buffer, padding + view.byteOffset - span.start));
    }
  }
  return trimmed;
}

function toSpans(views: ArrayBufferView[]): Span[] {
  const spans: Span[] = [];
  for (const view of views.sort((a, b) => a.byteOffset - b.byteOffset)) {
    const end = view.byteOffset + view.byteLength;
    const last = spans.at(-1);
    if (last && view.byteOffset < last.end) {
      last.end = Math.max(last.end, end);
      last.views.push(view);
    } else spans.push({ start: view.byteOffset, end, views: [view] });
  }
  return spans;
}

function like(view: ArrayBufferView, memory: ArrayBuffer, offset: number): ArrayBufferView {
  if (!types.isTypedArray(view)) return new DataView(memory, offset, view.byteLength);
  const BuiltIn: ViewClass = Reflect.get(globalThis, view[Symbol.toStringTag]);
  return new BuiltIn(memory, offset, view.length);
}

/** A copy of the containers in `content`, with the replacements in them. The sender's data is left as it is. */
export function substitute<T>(content: T, replacements: ReadonlyMap<object, object>): T {
  const copies = new Map(replacements);
  const copyOf = (value: unknown): unknown => {
    if (!isObject(value)) return value;
    const known = copies.get(value);
    if (known) return known;
    // A container is noted before it is filled, as it may hold itself.
    const begin = <Copy extends object>(copy: Copy): Copy => {
      copies.set(value, copy);
      return copy;
    };
    if (types.isMap(value)) {
      const map = begin(new Map());
      for (const [key, item] of value) map.set(copyOf(key), copyOf(item));
    } else if (types.isSet(value)) {
      const set = begin(new Set());
      for (const item of value) set.add(copyOf(item));
    } else if (holdsObjects(value)) {
      const record = begin(Array.isArray(value) ? new Array(value.length) : Object.create(null));
      for (const [key, item] of Object.entries(value)) record[key] = copyOf(item);
    } else begin(value);
    return copies.get(value);
  };
  return copyOf(content) as T;
}

/** Others are not copied here, since some of Node's own, such as an X509Certificate, look like empty records. */
const holdsObjects = (value: object): boolean =>
  Array.isArray(value) ? value.some(isObject) : isRecord(value) && Object.values(value).some(isObject);

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** Cloning takes its own enumerable properties, and nothing else. */
export function isRecord(value: object): boolean {
  if (!(Symbol.toStringTag in value)) return Object.prototype.toString.call(value) === '[object Object]';
  // A class may have a tag of its own, as Node's do. Those keep their state out of sight.
  const isBuiltIn = types.isNativeError(value) || types.isPromise(value) || types.isModuleNamespaceObject(value);
  return !isBuiltIn && Object.keys(value).length > 0;
}
