import { type Cluster, listSchedules, listServices, memoryStatus, removeSchedule } from '@fanfetch/cluster';
import * as z from 'zod';
import * as schemas from './schemas.ts';
import { type Api, idParams, jsonResponse } from './schemas.ts';

/** Adds the routes for the cluster's services and schedules. */
export function addClusterRoutes(api: Api, cluster: Cluster): void {
  api.route({
    method: 'GET',
    url: '/services',
    schema: {
      operationId: 'listServices',
      summary: 'List the live workers and aggregators, and say how full Redis is',
      response: {
        200: jsonResponse('By name.', z.object({ services: z.array(schemas.service), redis: schemas.memory })),
      },
    },
    async handler() {
      const [services, redis] = await Promise.all([listServices(cluster), memoryStatus(cluster)]);
      return { services: services.sort((a, b) => a.name.localeCompare(b.name)), redis };
    },
  });

  api.route({
    method: 'GET',
    url: '/schedules',
    schema: {
      operationId: 'listSchedules',
      summary: 'List the recurring batches',
      response: { 200: jsonResponse('The oldest first.', z.object({ schedules: z.array(schemas.schedule) })) },
    },
    handler: async () => ({ schedules: await listSchedules(cluster) }),
  });

  api.route({
    method: 'DELETE',
    url: '/schedules/:id',
    schema: {
      operationId: 'removeSchedule',
      summary: 'End a schedule, and keep its batches',
      params: idParams,
      response: { 204: { description: 'It is gone.' } },
    },
    async handler({ params }, reply) {
      await removeSchedule(cluster, params.id);
      reply.code(204);
    },
  });
}
