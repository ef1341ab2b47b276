-- Finds backlogs of a batch whose host is paused. A batch with few backlogs has them all looked up in the index of
-- paused hosts. Otherwise one page of that index, from the place `from`, is looked up among the backlogs; `left` counts
-- the paused hosts after that page. It changes nothing.
-- @include admission/lib/backlog.lua batches/lib/batch.lua
local MAX_LOOKUPS = 2000

local id, from = args.id, args.from
local index, backlogs_key = P .. KEY.paused, batch_key(id) .. BATCH.backlogs
local paused_count, backlog_count = call('ZCOUNT', index, now, '+inf'), call('ZCARD', backlogs_key)
local pauses = {}

-- Keeps those of the backlogs whose host is still paused.
local function add_pauses(backlogs)
  if #backlogs == 0 then return end
  local hosts = {}
  for n, backlog in ipairs(backlogs) do hosts[n] = host_of(backlog) end
  for n, ends_at in ipairs(call('ZMSCORE', index, unpack(hosts))) do
    local paused_ms = math.ceil((tonumber(ends_at) or 0) - now)
    if paused_ms > 0 then pauses[#pauses + 1] = { backlog = backlogs[n], host = hosts[n], pausedMs = paused_ms } end
  end
end

-- Lists the batch's backlogs at the next paused hosts, and returns the place after those.
local function backlogs_at_paused_hosts(limits)
  local prefixes, names, found = {}, {}, {}
  for stage in pairs(limits.stages) do prefixes[#prefixes + 1] = backlog_at(stage .. ' ', '') end
  local last = math.min(from + math.ceil(MAX_LOOKUPS / #prefixes), paused_count)
  for _, host in ipairs(call('ZREVRANGE', index, from, last - 1)) do
    for _, prefix in ipairs(prefixes) do names[#names + 1] = prefix .. host end
  end
  for n, score in ipairs(call('ZMSCORE', backlogs_key, unpack(names))) do
    if score then found[#found + 1] = names[n] end
  end
  return found, last
end

local limits, passed = call('HGET', batch_key(id), 'limits'), paused_count
if backlog_count <= math.min(MAX_LOOKUPS, paused_count) then
  add_pauses(call('ZRANGE', backlogs_key, 0, -1))
elseif limits and from < paused_count then
  local found
  found, passed = backlogs_at_paused_hosts(cjson.decode(limits))
  add_pauses(found)
end
return cjson.encode({ pauses = pauses, next = passed, left = paused_count - passed })
