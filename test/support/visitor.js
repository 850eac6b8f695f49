// Loaded before a code block of the manual. A line server in it gets a free port, one visitor, and is then closed.
import assert from 'node:assert/strict';
import net from 'node:net';
import { text } from 'node:stream/consumers';

const { listen } = net.Server.prototype;
net.Server.prototype.listen = function (port, ...rest) {
  // A block that asks for a free port has its own client.
  if (port === 0) return listen.call(this, port, ...rest);
  return listen.call(this, 0, '127.0.0.1', async () => {
    assert.equal(await text(net.connect(this.address().port, '127.0.0.1').end('hello\n')), 'HELLO\n');
    this.close();
  });
};
