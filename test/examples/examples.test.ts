import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { readLine } from 'node-iopipe';
import { fileWith, ROOT } from '../support/files.js';
import { afterTest, connect, received } from '../support/net.js';

/** Starts an example server, and returns a function that sends it bytes and resolves to its whole answer. */
async function serve(name, env = {}) {
  const child = spawn(process.execPath, [`examples/${name}.js`], { cwd: ROOT, env: { ...process.env, ...env } });
  afterTest(() => child.kill());
  const port = Number((await readLine(child.stdout)).match(/\d+/));
  return Object.assign((request) => received(connect(port).end(request, 'latin1'), 'latin1'), { port });
}

describe('the examples', () => {
  it('line-server answers, says goodbye, and refuses a long line', async () => {
    const ask = await serve('line-server');
    expect(await ask('one\r\ntwo')).to.equal('ONE\nTWO\nBYE\n');
    expect(await ask('one\nQUIT\nignored\n')).to.equal('ONE\nBYE\n');
    expect(await ask(`one\n${'x'.repeat(1e6)}`)).to.equal('ONE\nERROR ERR_PIPE_LIMIT\n');
    expect(await ask('many\n'.repeat(20_000))).to.have.length(100_004);
  });

  it('line-server drops an idle client', async () => {
    const { port } = await serve('line-server', { IDLE_MS: '20' });
    await once(connect(port).resume(), 'end');
  });

  it('redis-server keeps binary values, and refuses bad requests', async () => {
    const ask = await serve('redis-server');
    const replies = await ask(
      '*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$4\r\n\xff\r\n\0\r\nGET k\r\n\r\nPING\r\nDEL k\r\nGET k\r\nGET\r\nconstructor\r\n',
    );
    expect(replies).to.equal(
      '+OK\r\n$4\r\n\xff\r\n\0\r\n+PONG\r\n:1\r\n$-1\r\n-ERR wrong number of arguments\r\n-ERR unknown command\r\n',
    );
    for (const request of ['*1\r\n$99999999999\r\n', '*1\r\n$9\r\nPING', '*1\r\n$2\r\nPING\r\n'])
      expect(await ask(request)).to.match(/^-ERR Protocol error/);
  });

  it('parallel-count counts each line once', () => {
    const file = fileWith(Array.from({ length: 100_000 }, (_, i) => (i % 10 ? 'GET\n' : 'POST\n')).join(''));
    expect(
      execFileSync(process.execPath, ['examples/parallel-count.js', file, 'POST'], { cwd: ROOT, encoding: 'utf8' }),
    ).to.equal('10000\n');
  });
});
