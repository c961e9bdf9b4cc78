// What closing and overload protection must know of a socket, and only Node's private members tell.
import { createServer, IncomingMessage, OutgoingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { checkPrivateMembers } from '../../options/private-members';

/** An HTTP/2 request has only a proxy of its socket, so the socket is asked for its server. */
export const serverOf = (socket: object): object | undefined => Reflect.get(Object(socket), 'server');

/**
 * Node takes its parser off a socket that it hands to an `upgrade` or `connect` listener. That is private, but the
 * public way to know is to listen for those events, which changes how Node answers such requests.
 */
export const isUpgraded = (socket: Socket): boolean => Reflect.get(socket, 'parser') === null;

/**
 * Whether the socket is sending events in answer to a GET, which an EventSource repeats by itself when it is cut. The
 * answer to a POST, such as a language model's, would be lost. Only private members lead from a socket to the head that
 * it has sent, and the public way would cost every request a listener.
 */
export function isEventStream(socket: Socket): boolean {
  const res: (ServerResponse & { _header?: string | null }) | null | undefined = Reflect.get(socket, '_httpMessage');
  return res?.req.method === 'GET' && /^content-type: *text\/event-stream/im.test(res._header ?? '');
}

/** Tries them on a socket that is connected to nothing. */
export function checkSockets(): void {
  const [server, socket, message] = [createServer(), new Socket(), new OutgoingMessage()];
  server.emit('connection', socket);
  ServerResponse.prototype.assignSocket.call(message, socket);
  const found = {
    'socket.server': serverOf(socket) === server,
    'socket.parser': Boolean(Reflect.get(socket, 'parser')),
    'socket._httpMessage': Reflect.get(socket, '_httpMessage') === message,
    'request.upgrade': 'upgrade' in new IncomingMessage(socket),
    'response.chunkedEncoding': 'chunkedEncoding' in message,
    'response._header': '_header' in message,
    'response.shouldKeepAlive': 'shouldKeepAlive' in message,
  };
  socket.destroy();
  checkPrivateMembers('Node', found, 'closing and overload protection may misjudge what a connection is doing');
}
