import t from 'tap';
import { closestName } from '../../dist/catalog/suggest.js';

t.equal(closestName('htp_port', ['http_port', 'pg_port']), 'http_port');
t.equal(closestName('HOST', ['host']), 'host');
t.equal(closestName('banana', ['http_port', 'pg_port']), undefined);
