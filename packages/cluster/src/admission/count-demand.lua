-- Counts, for each queue, the URLs in backlogs that admit-urls.lua would admit now if there were workers enough: those
-- that wait for no token, no pause and no place at their host. It changes nothing. Past MAX_BATCHES running batches or
-- MAX_BACKLOGS backlogs it reads a random sample and scales that up, so its work is bounded.
-- @include admission/lib/backlog.lua admission/lib/capacity.lua admission/lib/parking.lua batches/lib/batch.lua
-- @include offload/lib/waiting.lua
local MAX_BATCHES, MAX_BACKLOGS = 200, 1000

local running = call('SCARD', P .. KEY.running)
local ids = call('SRANDMEMBER', P .. KEY.running, MAX_BATCHES)
local backlogs_left, pending, ready = MAX_BACKLOGS, 0, {}
local taken_at_host, taken_in_group = {}, {}
local backed_up = pressure() >= 1

-- The room of a host or scope is shared by all its backlogs, so it is counted, and scaled up, only once.
local function count_backlog(id, backlog, limits, weight)
  local host = host_of(backlog)
  if is_scope(host) then return 0 end
  local domain = limits.byDomain and domain_of(id, host)
  local names, count = { host, unpack(scopes_over(host, domain)) }, call('LLEN', backlog_key(id, backlog))
  for _, name in ipairs(names) do
    local room = room_at(name, stage_limits(limits, backlog))
    count = math.max(math.min(count, room - (taken_at_host[name] or 0)), 0)
    if taken_at_host[name] then weight = 1 end
  end
  for _, name in ipairs(names) do taken_at_host[name] = (taken_at_host[name] or 0) + count end
  return count * weight
end

local function count_batch(id, limits, queued, share, weight)
  local key = batch_key(id) .. BATCH.backlogs
  -- Before Redis 6.2.5, ZRANDMEMBER answers nil for a key that does not exist.
  local backlogs = call('ZRANDMEMBER', key, share) or {}
  backlogs_left = backlogs_left - #backlogs
  weight = weight * call('ZCARD', key) / math.max(#backlogs, 1)
  local count = 0
  for _, backlog in ipairs(backlogs) do count = count + count_backlog(id, backlog, limits, weight) end

  local group = limits.group
  if group then
    local taken = taken_in_group[group.key] or 0
    count = math.max(math.min(count, group_allowance(group, queued) - taken), 0)
    taken_in_group[group.key] = taken + count + queued
  end
  return count
end

for n, id in ipairs(ids) do
  local B, weight = batch_key(id), running / #ids
  local limits, queue, queued, total, sealed, stop =
    unpack(call('HMGET', B, 'limits', 'queue', 'queued', 'total', 'sealed', 'stop'))
  if limits then pending = pending + (total - call('LLEN', B .. BATCH.log)) * weight end
  if limits and not stop and not backed_up then
    local share = math.floor(backlogs_left / (#ids - n + 1))
    local count = count_batch(id, cjson.decode(limits), tonumber(queued) or 0, share, weight)
    -- Due retries and follow-ups count as one URL, so that an autoscaler starts a worker to move them into backlogs.
    local needs_worker = call('ZCOUNT', B .. BATCH.delayed, '-inf', now) > 0
      or (sealed and call('EXISTS', B .. BATCH.followUps) == 1)
    ready[queue] = (ready[queue] or 0) + math.max(count, needs_worker and 1 or 0)
  end
end
return cjson.encode({ runningBatches = running, pending = pending, ready = ready })
