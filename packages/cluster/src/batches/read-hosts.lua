-- Describes the `limit` longest of a batch's first `sample` backlogs, and what holds each up. It changes nothing.
-- @include admission/lib/backlog.lua admission/lib/capacity.lua batches/lib/batch.lua limiter/lib/bucket.lua
local id, limit, sample = args.id, args.limit, args.sample
local B = batch_key(id)
local limits = call('HGET', B, 'limits')
local backlogs, length = limits and call('ZRANGE', B .. BATCH.backlogs, 0, sample - 1) or {}, {}
for _, backlog in ipairs(backlogs) do length[backlog] = call('LLEN', backlog_key(id, backlog)) end
table.sort(backlogs, function(a, b) return length[a] > length[b] end)

local hosts = {}
for n = 1, math.min(limit, #backlogs) do
  local backlog = backlogs[n]
  local host = host_of(backlog)
  local state = read_host(host)
  local interval = stage_bucket(host, state, stage_limits(cjson.decode(limits), backlog))
  hosts[n] = {
    host = host,
    waiting = length[backlog],
    inFlight = count_at(KEY.inFlight, host),
    rate = interval > 0 and 1000 / interval or 'off',
    pausedMs = math.ceil(math.max(state.pausedUntil - now, 0)),
  }
end
return cjson.encode(hosts)
