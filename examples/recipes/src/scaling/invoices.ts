import { setTimeout as sleep } from 'node:timers/promises';
import type { TaskContext } from '@deferral/core';

/** A job whose worker dies runs again, so it must be safe to repeat. */
export async function renderInvoice({ signal }: TaskContext, id: number): Promise<{ text: string; pid: number }> {
  await sleep(300, undefined, { signal });
  return { text: `Invoice ${id}`, pid: process.pid };
}
