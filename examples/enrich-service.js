// A Fastify service that takes orders as gzipped NDJSON, adds each one's customer, and answers in the same format.
//
//   node examples/enrich-service.js 3000
//   curl --compressed -H 'Content-Type: application/x-ndjson' --data-binary @orders.ndjson.gz localhost:3000/orders
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import Fastify from 'fastify';
import { byJSONLine, PipeError, toJSONLines, unzip, writeTo, zip } from 'node-iopipe';
import { z } from 'zod';

const Order = z.looseObject({ id: z.number(), customerId: z.number() });

/** `findCustomer(id, signal)` resolves to a customer. */
export function createService(findCustomer, options) {
  const service = Fastify(options);
  service.addContentTypeParser('application/x-ndjson', (_request, body, done) => done(null, body));

  const addCustomer = async (order, { signal }) => ({
    ...order,
    customer: await findCustomer(order.customerId, signal),
  });

  service.post('/orders', async (request, reply) => {
    const response = reply.raw;
    const clientLeft = new AbortController();
    response.once('close', () => clientLeft.abort());
    const rows = byJSONLine(unzip(request.body), { schema: Order, maxLength: 65_536 });
    const orders = rows.map(addCustomer, { concurrency: 16, signal: clientLeft.signal });

    // The status can be chosen only until the answer starts, so wait for the first order. It stays in the pipe.
    try {
      await orders.extend(1);
    } catch (error) {
      request.raw.resume();
      if (error instanceof PipeError) return reply.code(400).send({ error: error.message, line: error.line });
      throw error;
    }

    reply.hijack();
    response.writeHead(200, { 'Content-Type': 'application/x-ndjson', 'Content-Encoding': 'gzip' });
    try {
      await writeTo(zip(toJSONLines(orders), { flushAfter: 50 }), response, { end: false });
      response.end();
    } catch (error) {
      request.log.warn(error);
      // Every client reports an answer without its last chunk as cut short. Destroying the socket would do that too,
      // but with some of the upload unread it resets the connection, and the client may then lose the good rows.
      request.raw.resume();
      response.socket?.end();
    }
  });
  return service;
}

if (process.argv[1] && import.meta.url === pathToFileURL(process.argv[1]).href) {
  const findCustomer = (id, signal) => sleep(5, { name: `Customer ${id}` }, { signal });
  await createService(findCustomer, { logger: true }).listen({ port: Number(process.argv[2] ?? 0) });
}
