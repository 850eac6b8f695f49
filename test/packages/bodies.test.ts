// Packages that ask whether a body is `instanceof` Node's classes.
import http from 'node:http';
import { Stream } from 'node:stream';
import { text } from 'node:stream/consumers';
import hapi from '@hapi/hapi';
import { expect } from 'chai';
import FormData from 'form-data';
import Koa from 'koa';
import nodeFetch from 'node-fetch';
import * as io from 'node-iopipe';
import split from 'node-iopipe/split2';
import readableStream from 'readable-stream';
import { listen } from '../support/net.js';

const twin = () => io.joinLinesStream().end('its data');
const urlOf = async (server) => `http://127.0.0.1:${await listen(server)}/`;
const echo = () => urlOf(http.createServer((request, response) => request.pipe(response)));

describe('our streams', () => {
  it("are Node's Streams and readable-stream's own, whose other streams stay as they were", () => {
    const { Readable, Duplex, Writable, Transform } = readableStream;
    const classesOf = (stream) => [Stream, Readable, Writable, Duplex, Transform].map((type) => stream instanceof type);
    const duplexes = [io.byLineStream(), io.zipLinesStream()];
    const [readable, transform] = [io.toReadable(io.bufd('')), split()];
    for (const stream of duplexes) expect(classesOf(stream)).to.eql([true, true, true, true, false]);
    expect(classesOf(readable)).to.eql([true, true, false, false, false]);
    expect(classesOf(transform)).to.eql([true, true, true, true, true]);
    expect([readable instanceof Stream.Readable, duplexes[0] instanceof Stream.Duplex]).to.eql([true, true]);
    expect(transform.read).to.equal(Readable.prototype.read);
    expect(classesOf(new Duplex())).to.eql([false, true, true, true, false]);
    expect([null, 5, {}].map(classesOf).flat()).not.to.include(true);
    for (const stream of [...duplexes, readable, transform]) stream.destroy();
  });

  it('are sent as a body by node-fetch 2', async () => {
    expect(await (await nodeFetch(await echo(), { method: 'POST', body: twin() })).text()).to.equal('its data\n');
  });

  it('are sent as a body by Koa 2', async () => {
    const app = new Koa().use((context) => (context.body = twin()));
    expect(await (await nodeFetch(await urlOf(http.createServer(app.callback())))).text()).to.equal('its data\n');
  });

  it('are sent as a body by hapi', async () => {
    const server = hapi.server();
    server.route({ method: 'GET', path: '/', handler: twin });
    expect((await server.inject('/')).payload).to.equal('its data\n');
  });

  it('are sent as a field by form-data, which is an input itself', async () => {
    const form = new FormData();
    form.append('field', twin());
    expect(await text(io.bufd(form))).to.include('\r\n\r\nits data\n\r\n');
  });
});
