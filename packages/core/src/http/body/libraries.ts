// Each is loaded when a request first needs it. `require`, since `import()` fails in programs that run under Jest.

export const busboy = (): typeof import('busboy') => require('busboy');
export const iconv = (): typeof import('iconv-lite') => require('iconv-lite');
export const qs = (): typeof import('qs') => require('qs');
/** `JSON.parse` that refuses `__proto__`, which would change the prototype of whatever it is merged into. */
export const safeJson = (): { parse(text: string): unknown } => require('@hapi/bourne');
