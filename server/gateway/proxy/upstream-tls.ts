import { X509Certificate } from 'node:crypto';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import { messageOf } from '../../../catalog/errors.js';
import { MIN_TLS_VERSION } from '../../access/tls.js';
import type { UpstreamConfig } from '../../config/gateway-schema.js';
import { configError } from '../../config/resolve.js';
import { readUserFile } from '../../config/user-file.js';

export type UpstreamTls = Pick<
  ConnectionOptions,
  'secureContext' | 'rejectUnauthorized' | 'minVersion' | 'lookup'
>;

/** Reads an upstream's certificates, and fails on any that could not be used. */
export function loadUpstreamTls({ name, tls }: UpstreamConfig): UpstreamTls {
  try {
    const [ca, cert, key] = (['ca_file', 'client_cert_file', 'client_key_file'] as const).map(
      (each) => tls[each] && readUserFile(tls[each], each),
    );
    // OpenSSL passes over an authority that it can't read.
    if (ca !== undefined) new X509Certificate(ca);
    return {
      secureContext: createSecureContext({ ca, cert, key, minVersion: MIN_TLS_VERSION }),
      rejectUnauthorized: !tls.insecure_skip_verify,
    };
  } catch (error) {
    throw configError(`upstream "${name}": could not load its tls files: ${messageOf(error)}`);
  }
}
