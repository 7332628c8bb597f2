import { generateKeyPairSync, sign } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from './folders.js';

/** One value in DER, of at most 65,535 bytes. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size =
    length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.of(tag, ...size), body]);
}

const sequence = (...parts) => der(0x30, ...parts);
const oid = (hex) => der(6, Buffer.from(hex, 'hex'));

const ECDSA_WITH_SHA256 = sequence(oid('2a8648ce3d040302'));
const LOCALHOST = sequence(der(0x31, sequence(oid('550403'), der(0x0c, 'localhost'))));

/** A self-signed certificate for `localhost`: the `[tls]` keys that name it, and `ca` for a client. */
export function makeCertificate() {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const validity = sequence(der(0x17, '200101000000Z'), der(0x18, '29990101000000Z'));
  const key = publicKey.export({ type: 'spki', format: 'der' });
  const body = sequence(der(2, [1]), ECDSA_WITH_SHA256, LOCALHOST, validity, LOCALHOST, key);
  const signed = sequence(body, ECDSA_WITH_SHA256, der(3, [0], sign('sha256', body, privateKey)));
  const lines = signed
    .toString('base64')
    .match(/.{1,64}/g)
    .join('\n');
  const ca = `-----BEGIN CERTIFICATE-----\n${lines}\n-----END CERTIFICATE-----\n`;

  const folder = temporaryFolder();
  const files = { cert_file: join(folder, 'cert.pem'), key_file: join(folder, 'key.pem') };
  writeFileSync(files.cert_file, ca);
  writeFileSync(files.key_file, privateKey.export({ type: 'pkcs8', format: 'pem' }));
  return { files, ca };
}
