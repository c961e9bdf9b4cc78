import { serveOneOf } from '../overload/serve';
import { PEERS } from './peers';

serveOneOf(PEERS);
