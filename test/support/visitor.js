// Loaded before a code block of the manual. A line server in it gets a free port, one visitor, and is then closed.
import assert from 'node:assert/strict';
import http from 'node:http';
import net from 'node:net';
import { text } from 'node:stream/consumers';

const { listen } = net.Server.prototype;
// A block with an HTTP server has its own client.
http.Server.prototype.listen = listen;
net.Server.prototype.listen = function () {
  return listen.call(this, 0, '127.0.0.1', async () => {
    assert.equal(await text(net.connect(this.address().port, '127.0.0.1').end('hello\n')), 'HELLO\n');
    this.close();
  });
};
