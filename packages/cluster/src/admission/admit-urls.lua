-- Moves URLs from backlogs into the admitted set, for the caller to make BullMQ jobs of. A URL is admitted only when
-- its queue has room, and its host is below its concurrency and about to have a token. So a job seldom waits, and a
-- slow host never fills the queue. Batches take turns, as do a batch's hosts.
-- The work of one call is bounded, and a batch or backlog that waits costs nothing until something wakes it.
-- @include admission/lib/admitted.lua admission/lib/backlog.lua admission/lib/capacity.lua admission/lib/queue-room.lua
-- @include admission/lib/ready.lua admission/lib/turns.lua batches/lib/batch.lua batches/lib/follow-ups.lua
-- @include admission/lib/rate-groups.lua admission/lib/parking.lua batches/lib/rows.lua batches/lib/sharing.lua
-- @include offload/lib/waiting.lua

-- What one call may do. A row costs 1 and more if it is long, and a look at a batch, backlog or line costs LOOK.
local MAX_EFFORT, LOOK = 800, 2
local MAX_REVIEWED, MAX_LINES, MAX_PROMOTED, MAX_SHARED = 64, 64, 100, 64
-- How many backlogs a batch may look at in one turn, besides those from which it admits.
local MAX_MISSES = 32

-- The token is the time in microseconds. A counter could give the same token twice after Redis loses writes.
local fencing_token = clock[1] .. string.format('%06d', clock[2])
local urls, effort, queues = {}, MAX_EFFORT, {}
-- Backlogs whose domain the caller must look up, since Lua has no public suffix list.
local unresolved = {}

-- False for a batch that was stopped, is packed or is gone.
local read_batch = memoize(function(id)
  local limits, queue, sealed, stop, packed, total, created_at, served_at = unpack(
    call('HMGET', batch_key(id), 'limits', 'queue', 'sealed', 'stop', 'packed', 'total', 'createdAt', 'servedAt'))
  return limits and not stop and not packed and {
    id = id, queue = queue, limits = cjson.decode(limits), sealed = sealed,
    total = tonumber(total), created_at = created_at, served_at = served_at,
  }
end)

local function first_score(key)
  return tonumber(call('ZRANGE', key, 0, 0, 'WITHSCORES')[2]) or math.huge
end

local function stop_reviewing(id)
  call('ZREM', P .. KEY.due, id)
  -- A drained batch leaves its sharing group now. Otherwise it would stay there until an aggregator ends it.
  if is_drained(id) then leave_sharing_group(id) end
end

-- Makes a batch ready if one of its backlogs is due, and plans its next review. Nothing is due before `not_before`.
local function plan_batch(batch, not_before)
  local B = batch_key(batch.id)
  local review_at = math.max(first_score(B .. BATCH.backlogs), not_before)
  if review_at <= now then
    make_ready(batch)
    if queues[batch.queue].slots == 0 then yield_turns(batch.id) end
    -- A new batch is soon due again, since the first worker to start may be of version 0.1.
    review_at = wake_time(batch.served_at and math.huge or now + SHORT_SLEEP_MS)
  end
  review_at = math.min(review_at, first_score(B .. BATCH.delayed))
  if batch.sealed and call('EXISTS', B .. BATCH.followUps) == 1 then review_at = now end
  if review_at == math.huge then return stop_reviewing(batch.id) end
  call('ZADD', P .. KEY.due, review_at, batch.id)
end

-- Moves the delayed URLs and follow-ups of the batches that are due into their backlogs. That needs no room in a queue.
-- It leaves half of the call's effort for admitting.
local function review_due_batches()
  local floor = effort / 2
  for _, id in ipairs(call('ZRANGEBYSCORE', P .. KEY.due, '-inf', now, 'LIMIT', 0, MAX_REVIEWED)) do
    if effort <= floor then break end
    local batch = read_batch(id)
    effort = effort - LOOK
    if batch then
      effort = effort - promote_delayed(id, MAX_PROMOTED)
      -- Follow-ups wait for the end of the input, so that input rows keep the first indexes.
      if batch.sealed then effort = effort - adopt_follow_ups(id, batch.limits.maxUrls, effort - floor) end
      plan_batch(batch, now)
    else
      stop_reviewing(id)
    end
  end
end

-- The scopes over a backlog's host, and the one of them that is its domain.
local function scopes_of(batch, backlog)
  local host = host_of(backlog)
  local domain = batch.limits.byDomain and domain_of(batch.id, host)
  return scopes_over(host, domain), domain
end

-- Admits the first `count` URLs of a backlog, and returns how many of them needed it.
local function admit_from(batch, backlog, count, scopes, domain)
  local B, host, admitted = batch_key(batch.id), host_of(backlog), {}
  for _, index in ipairs(call('LPOP', backlog_key(batch.id, backlog), count) or {}) do
    effort = effort - 1
    -- Skip a row that another batch has fetched meanwhile, or whose job from before a retry is still waiting.
    if call('HEXISTS', B .. BATCH.results, index) == 0 and add_admission(batch.id, index, fencing_token, backlog) then
      local row = call('HGET', B .. BATCH.rows, index)
      effort = effort - math.floor(#row / BYTES_AN_EFFORT)
      urls[#urls + 1] = { queue = batch.queue, batch = batch.id, index = index, url = url_of(row) }
      admitted[#admitted + 1] = admission_field(batch.id, index)
    end
  end
  if #admitted > 0 then enter_queue(batch.queue, batch.id, host, admitted) end
  if #admitted > 0 and #scopes > 0 then enter_scopes(scopes, domain, admitted) end
  return #admitted
end

local serve_backlog

-- Admits at most `count` URLs of the backlogs that are parked at a scope's backlog, and returns how many.
local function admit_parked(batch, parent, count)
  local key, admitted, misses = parked_key(batch.id, parent), 0, 0
  local share = math.max(math.floor(count / math.max(call('ZCARD', key), 1)), 1)
  repeat
    local backlog = call('ZPOPMIN', key)[1]
    if not backlog then break end
    local scopes, domain = scopes_of(batch, backlog)
    local served = 0
    if scopes[1] == host_of(parent) then
      served = serve_backlog(batch, backlog, math.min(share, count - admitted), scopes, domain)
    else
      -- A ceiling was set or lifted while the backlog was parked.
      effort = effort - LOOK
      wake_backlog(batch.id, backlog)
    end
    admitted, misses = admitted + served, misses + (served == 0 and 1 or 0)
  until admitted >= count or misses >= MAX_MISSES or effort <= 0
  return admitted
end

-- Admits at most `most` URLs of one backlog, for which the scopes over it have room. Returns how many.
function serve_backlog(batch, backlog, most, scopes, domain)
  local id, host, stage = batch.id, host_of(backlog), stage_limits(batch.limits, backlog)
  local backlogs = batch_key(id) .. BATCH.backlogs
  effort = effort - LOOK
  -- A stage that takes no tokens does not queue behind another stage of its batch that waits for one.
  local room, next_at = 0, math.huge
  if has_turn(id, backlog, stage.intervalMs == 0) then room, next_at = room_at(host, stage) end
  if room <= 0 then
    join_line(id, backlog, next_at)
    return 0
  end

  -- While other backlogs wait for the host, a turn is one URL.
  local contested = leave_line(id, backlog)
  local count, at_scope = contested and 1 or math.min(room, most), is_scope(host)
  local admitted = at_scope and admit_parked(batch, backlog, count) or admit_from(batch, backlog, count, scopes, domain)
  if call('EXISTS', (at_scope and parked_key or backlog_key)(id, backlog)) == 0 then
    call('ZREM', backlogs, backlog)
  else
    call('ZADD', backlogs, now, backlog)
  end
  return admitted
end

-- Serves a backlog that is due, or parks it if its host lies in a scope. Returns how many URLs were admitted.
local function serve_due(batch, backlog, most)
  local scopes, domain = scopes_of(batch, backlog)
  if batch.limits.byDomain and not domain and not is_scope(host_of(backlog)) then
    effort = effort - LOOK
    unresolved[#unresolved + 1] = { batch = batch.id, backlog = backlog, host = host_of(backlog) }
    call('ZADD', batch_key(batch.id) .. BATCH.backlogs, now + RECHECK_MS, backlog)
    return 0
  end
  if #scopes == 0 then return serve_backlog(batch, backlog, most, scopes, domain) end

  effort = effort - LOOK
  -- Its scope may have served it since it was listed as due.
  local due_at = tonumber(call('ZSCORE', batch_key(batch.id) .. BATCH.backlogs, backlog))
  local parent = due_at and due_at <= now and park(batch.id, backlog, scopes, domain)
  return parent and serve_due(batch, parent, most) or 0
end

-- Gives a ready batch its turn, in which it admits at most `most` URLs. Returns how many.
local function serve_batch(batch, most)
  local B, group, not_before = batch_key(batch.id), batch.limits.group, now
  if group then
    local tokens
    tokens, not_before = take_group_turn(group, batch.id)
    most = math.min(most, tokens)
    if not_before > now + TURN_MS then yield_turns(batch.id) end
  end

  local admitted, misses = 0, 0
  while admitted < most and misses < MAX_MISSES and effort > 0 do
    local left = most - admitted
    local due = call('ZRANGEBYSCORE', B .. BATCH.backlogs, '-inf', now, 'LIMIT', 0, left)
    if #due == 0 then break end
    for _, backlog in ipairs(due) do
      local count = serve_due(batch, backlog, math.floor(left / #due))
      admitted, misses = admitted + count, misses + (count == 0 and 1 or 0)
    end
  end
  if group and admitted > 0 then note_queued_in_group(group, batch.id) end
  -- A batch that only found its hosts busy keeps its place, unless it has more of them to look at.
  if admitted > 0 or misses >= MAX_MISSES then mark_served(batch) end
  plan_batch(batch, not_before)
  return admitted
end

-- Shares a queue's room among its ready batches, with one turn for each. Returns whether any had a turn.
local function serve_queue(queue)
  local ready = queue.room > 0 and count_ready(queue.name) or 0
  local share = math.max(math.floor(math.min(queue.room, MAX_SHARED) / math.max(ready, 1)), 1)
  for _ = 1, ready do
    if queue.room <= 0 or effort <= 0 then break end
    queue.turns, effort = queue.turns + 1, effort - LOOK
    local id = pop_ready(queue.name, queue.turns)
    local batch = id and read_batch(id)
    if batch then take_room(queue, serve_batch(batch, math.min(share, queue.room))) end
  end
  return ready > 0
end

effort = effort - LOOK * pass_lapsed_turns(MAX_LINES)
-- No URL is admitted while too many results wait for the store, so that they never fill Redis.
local backed_up = pressure() >= 1
for _, name in ipairs(URL_QUEUES) do queues[name] = read_queue_room(name, backed_up or args.pausedQueues[name]) end
-- A turn at a host wakes the batch that is next there, so each round may make more batches ready.
local served
repeat
  review_due_batches()
  served = false
  for _, name in ipairs(URL_QUEUES) do served = serve_queue(queues[name]) or served end
until not served or effort <= 0

local due_at = math.min(first_score(P .. KEY.due), first_score(P .. KEY.lines))
for _, queue in pairs(queues) do
  store_queue_room(queue)
  if queue.room > 0 and count_ready(queue.name) > 0 then due_at = now end
end
local due_in_ms = math.ceil(math.min(math.max(due_at - now, 0), MAX_SLEEP_MS))
return cjson.encode({
  dueInMs = due_in_ms, queueFull = queues[DEFAULT_QUEUE].room <= 0,
  fencingToken = fencing_token, urls = urls, unresolved = unresolved,
})
