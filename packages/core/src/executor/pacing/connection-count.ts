import { subscribe } from 'node:diagnostics_channel';

let accepted = 0;
let isCounting = false;

/** How many connections the servers of this process have accepted since the first call. One listener serves all. */
export function acceptedConnections(): number {
  if (!isCounting) subscribe('net.server.socket', () => void accepted++);
  isCounting = true;
  return accepted;
}
