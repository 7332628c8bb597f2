import type { IncomingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Dispatcher } from 'undici';
import type { Relay } from './relay.js';

type Controller = Dispatcher.DispatchController;

/** Feeds a relay from undici's parser, with no stream in between. */
export class RelayHandler implements Dispatcher.DispatchHandler {
  constructor(
    private readonly relay: Relay,
    private readonly upgraded?: (headers: IncomingHttpHeaders, socket: Socket) => void,
  ) {}

  onRequestStart(controller: Controller): void {
    this.relay.attach(controller);
  }

  onRequestUpgrade(
    _: Controller,
    _status: number,
    headers: IncomingHttpHeaders,
    socket: Duplex,
  ): void {
    this.upgraded?.(headers, socket as Socket);
  }

  onResponseStart(_: Controller, status: number, headers: IncomingHttpHeaders): void {
    if (status >= 200) this.relay.head(status, headers);
  }

  onResponseData(_: Controller, chunk: Buffer): void {
    this.relay.data(chunk);
  }

  onResponseEnd(_: Controller, trailers: IncomingHttpHeaders): void {
    this.relay.end(trailers);
  }

  onResponseError(_: Controller, error: Error): void {
    this.relay.fail(error);
  }
}
