/** A server that has stopped listening, as it looks to those that serve its requests. */
export interface ClosingServer {
  /** Closes idle connections, and tells whether others must still be waited for. Call it until it gives false. */
  hasConnections(): boolean;
  /** Whether the socket is one of its own. A request on it is still served: the connection closes after that. */
  hasAccepted(socket: object): boolean;
}

const SERVER = Symbol('deferral.closingServer');

/** Options for a `close` that tell ours of the server, whose requests may not have reached a handler yet. */
export const optionsForClosing = (server: ClosingServer, timeout: number): { timeout: number } =>
  Object.defineProperty({ timeout }, SERVER, { value: server });

export const closingServerOf = (options: object): ClosingServer | undefined => Reflect.get(options, SERVER);
