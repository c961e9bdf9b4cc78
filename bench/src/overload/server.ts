import { PEERS } from './peers';
import { serveOneOf } from './serve';

serveOneOf(PEERS);
