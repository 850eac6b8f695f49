import { fork } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { ROOT } from '../support/files.js';
import { afterTest, connect, received } from '../support/net.js';
import { cut } from '../support/sweep.js';
import { eventually, turn } from '../support/time.js';

const closed = (socket) =>
  new Promise((resolve) =>
    socket
      .on('error', () => {})
      .resume()
      .on('end', () => socket.destroy())
      .on('close', resolve),
  );

const TROUBLEMAKERS = [
  function endlessLine(socket) {
    const block = Buffer.alloc(8192, 'x');
    let left = 200;
    const send = (error) => error || left-- === 0 || socket.write(block, send);
    send();
  },
  function badBytes(socket) {
    socket.end(Buffer.alloc(20_000, Buffer.of(0xff, 0xfe, 0x00, 0x0a, 0xc3)));
  },
  function reset(socket) {
    socket.write('whole\nhalf a li');
    socket.once('data', () => socket.resetAndDestroy());
  },
];

describe('a server with 1,000 connections and a heap of 48 MB', () => {
  async function withstandCrowd(form) {
    const server = fork('test/support/crowd-server.js', [form], {
      cwd: ROOT,
      execArgv: ['--max-old-space-size=48', '--no-warnings'],
    });
    afterTest(() => server.kill());
    const [port] = await once(server, 'message');
    const sockets = Array.from({ length: 1000 }, () => connect(port));
    await Promise.all(sockets.map((socket) => once(socket, 'connect')));

    async function behave(socket, id) {
      const text = Array.from({ length: 500 }, (_, line) => `${id} says é🍋 ${line}\n`).join('');
      const echo = received(socket);
      for (const chunk of cut(Buffer.from(text), [id + 997])) await turn(socket.write(chunk));
      socket.end();
      return (await echo) === text;
    }
    const results = await Promise.all(
      sockets.map((socket, id) =>
        id % 4 === 3 ? behave(socket, id) : Promise.all([closed(socket), TROUBLEMAKERS[id % 4](socket)]),
      ),
    );
    expect(results.filter((result) => result === true)).to.have.length(250);

    let state;
    await eventually(async () => (server.send('state?'), ([state] = await once(server, 'message')), state.open === 0));
    expect(state).to.eql({ open: 0, buffers: 0 });
  }

  it('loses nothing from the good ones, whatever the others send, and keeps nothing afterwards', () =>
    withstandCrowd('loops'));
  it('does the same with serveLines', () => withstandCrowd('serveLines'));
});
