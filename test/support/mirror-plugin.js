// A plugin that asks for /mirror in place of a URL that has failed, and carries a Date there to see it become JSON.
export default {
  name: 'mirrored',
  process: (_page, { carried }, options) => ({ title: 't', description: 'd', siteName: 's', carried, ...options }),
  onFailure({ carried, follow }) {
    if (carried === undefined) follow('/mirror', { carry: { at: new Date(0) } });
  },
};
