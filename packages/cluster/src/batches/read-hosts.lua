-- Describes those of the given backlogs of a batch that still have URLs, and what holds each up. It changes nothing.
-- @include admission/lib/backlog.lua admission/lib/capacity.lua admission/lib/parking.lua batches/lib/batch.lua
-- @include limiter/lib/bucket.lua
local id = args.id
local stored = call('HGET', batch_key(id), 'limits')
if not stored then return '{}' end

local limits, hosts = cjson.decode(stored), {}
for _, backlog in ipairs(args.backlogs) do
  local waiting = call('LLEN', backlog_key(id, backlog))
  if waiting > 0 then
    local host = host_of(backlog)
    local state, stage = read_host(host), stage_limits(limits, backlog)
    local interval, paused_until, shared_by = stage_bucket(host, state, stage), state.pausedUntil, nil
    local domain = limits.byDomain and domain_of(id, host)
    for _, scope in ipairs(scopes_over(host, domain)) do
      local scope_state = read_host(scope)
      local every = stage_bucket(scope, scope_state, stage)
      if every >= interval then interval, shared_by = every, scope end
      paused_until = math.max(paused_until, scope_state.pausedUntil)
    end
    hosts[#hosts + 1] = {
      host = host,
      waiting = waiting,
      inFlight = count_at(KEY.inFlight, host),
      rate = interval > 0 and 1000 / interval or 'off',
      sharedBy = shared_by,
      pausedMs = math.ceil(math.max(paused_until - now, 0)),
    }
  end
end
return cjson.encode(hosts)
