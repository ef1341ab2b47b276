-- Describes the longest of a batch's first `sample` backlogs and what holds each up, as JSON. It changes nothing.
-- @include bucket backlog
local id, count, sample = ARGV[1], tonumber(ARGV[2]), ARGV[3]
local B = batch_key(id)
local limits = call('HGET', B, 'limits')
local backlogs, length = limits and call('ZRANGE', B .. ':backlogs', 0, sample - 1) or {}, {}
for _, backlog in ipairs(backlogs) do length[backlog] = call('LLEN', B .. ':backlog:' .. backlog) end
table.sort(backlogs, function(a, b) return length[a] > length[b] end)

local found = {}
for n = 1, math.min(count, #backlogs) do
  local backlog = backlogs[n]
  local host, stage = host_of(backlog), cjson.decode(limits).stages[string.match(backlog, '^(.*) ') or '']
  local state = read_host(host)
  local interval = effective_bucket(host, state, stage.intervalMs, stage.burst, stage.robots and state.crawlDelayMs or 0)
  found[n] = cjson.encode({
    host = host,
    waiting = length[backlog],
    inFlight = tonumber(call('HGET', P .. 'in-flight', host)) or 0,
    rate = interval > 0 and 1000 / interval or 'off',
    pausedMs = math.ceil(math.max(state.pausedUntil - now, 0)),
  })
end
return found
