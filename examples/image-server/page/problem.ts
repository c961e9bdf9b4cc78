/** The code of a request that got no answer. */
export const UNREACHABLE = 'UNREACHABLE';

/** The server words these for programmers. */
const WORDING: Readonly<Record<string, string>> = {
  TOKEN_REQUIRED: 'Enter the upload token at the top of the page',
  READ_ONLY: 'Only the owner of this server may do that',
  IMAGE_NOT_FOUND: 'This image has been deleted',
};

/** A failure in the visitor's words. */
export class Problem extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export async function problemIn(response: Response): Promise<Problem> {
  const { code = '', detail }: { code?: string; detail?: string } = await response.json().catch(() => ({}));
  const busy = response.status === 503 ? 'The server cannot take this at the moment. Try again shortly' : undefined;
  const [cause] = detail?.split('. The decoder says: ') ?? [];
  return new Problem(code, WORDING[code] ?? busy ?? cause ?? `The server failed, with status ${response.status}`);
}
