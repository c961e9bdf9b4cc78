import { named } from '../controller/naming';

export const LATE = Symbol('late');

/** The action's result, or LATE once `timeout` has passed. 0 and Infinity mean no limit. */
export async function within(timeout: number, action: () => unknown): Promise<unknown> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((resolve) => {
    if (timeout > 0 && timeout !== Infinity) timer = setTimeout(resolve, timeout, LATE);
  });
  try {
    return await Promise.race([action(), late]);
  } finally {
    clearTimeout(timer);
  }
}

/** Awaits users' code at start-up. A failure or a hang is reported under `label`. */
export async function startupStep(label: string, timeout: number, action: () => unknown): Promise<unknown> {
  const result = await within(timeout, action).catch((error) => Promise.reject(named(label, error)));
  if (result !== LATE) return result;
  throw named(label, new Error(`it took over startupTimeout (${timeout} ms); start endless work without awaiting it`));
}
