/** What the reflect-metadata package adds to `Reflect`, in a program that has loaded it. */
export interface MetadataApi {
  getMetadataKeys?(target: object): unknown[];
  getMetadata?(key: unknown, target: object, member?: string | symbol): unknown;
  defineMetadata?(key: unknown, value: unknown, target: object): void;
}

/** A function has these for its own workings. */
const INTRINSIC = new Set<string | symbol>(['prototype', 'arguments', 'caller']);

/**
 * Gives `wrapper` the name, length, properties and metadata of the method that it replaces. Other libraries'
 * decorators keep their records there: NestJS its routes and guards.
 */
export function standInFor<Wrapper extends object>(method: object, wrapper: Wrapper): Wrapper {
  for (const key of Reflect.ownKeys(method)) {
    if (INTRINSIC.has(key)) continue;
    Object.defineProperty(wrapper, key, Object.getOwnPropertyDescriptor(method, key) as PropertyDescriptor);
  }
  const metadata = Reflect as MetadataApi;
  for (const key of metadata.getMetadataKeys?.(method) ?? []) {
    metadata.defineMetadata?.(key, metadata.getMetadata?.(key, method), wrapper);
  }
  return wrapper;
}
