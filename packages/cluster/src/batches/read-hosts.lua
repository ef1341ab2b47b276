-- Describes those of the given backlogs of a batch that still have URLs, and what holds each up. It changes nothing.
-- @include admission/lib/backlog.lua admission/lib/capacity.lua batches/lib/batch.lua limiter/lib/bucket.lua
local id = args.id
local stored = call('HGET', batch_key(id), 'limits')
if not stored then return '{}' end

local limits, hosts = cjson.decode(stored), {}
for _, backlog in ipairs(args.backlogs) do
  local waiting = call('LLEN', backlog_key(id, backlog))
  if waiting > 0 then
    local host = host_of(backlog)
    local state = read_host(host)
    local interval = stage_bucket(host, state, stage_limits(limits, backlog))
    hosts[#hosts + 1] = {
      host = host,
      waiting = waiting,
      inFlight = count_at(KEY.inFlight, host),
      rate = interval > 0 and 1000 / interval or 'off',
      pausedMs = math.ceil(math.max(state.pausedUntil - now, 0)),
    }
  end
end
return cjson.encode(hosts)
