-- Moves URLs from backlogs into the admitted set, for the caller to make BullMQ jobs of. A URL is admitted only when
-- its host is below its concurrency and about to have a token, so a job seldom waits and a slow host never fills the
-- queue. Batches take turns, as do a batch's hosts. The work of one call is bounded, whatever the size of the batches.
-- @include admission/lib/admitted.lua admission/lib/backlog.lua admission/lib/capacity.lua batches/lib/batch.lua
-- @include batches/lib/ledger.lua batches/lib/rows.lua batches/lib/sharing.lua

local MAX_BATCHES, MAX_JOBS, MAX_PROMOTED = 32, 256, 200
-- Rows and backlogs that one call may touch.
local MAX_EFFORT = 2000
-- Besides one waiting job for each slot, a batch may have as many as the workers took in this time.
local RESERVE_MS = 50
-- When to look again at a batch that has all its waiting jobs, if no finished URL wakes it.
local FULL_RECHECK_MS = 250

local paused_queues = args.pausedQueues
-- The token is the time in microseconds. A counter could give the same token twice after Redis loses writes.
local fencing_token = clock[1] .. string.format('%06d', clock[2])
local urls, effort, queue_full = {}, MAX_EFFORT, false

-- Gives follow-up URLs rows of their own, until half of this call's effort is spent.
local function adopt_follow_ups(id, max_urls)
  local B = batch_key(id)
  local chunk = effort > 0 and call('LPOP', B .. BATCH.followUps)
  while chunk do
    local total, rows = tonumber(call('HGET', B, 'total')), {}
    local parent, tasks = string.match(chunk, '^(%d+)(.*)')
    for task in string.gmatch(tasks, '[^\n]+') do
      effort = effort - 1
      if call('HEXISTS', B .. BATCH.firstRows, task_digest(task)) == 0 then
        if total + #rows < max_urls then
          rows[#rows + 1] = task .. '\n{"parent":' .. parent .. '}'
        else
          call('HSET', B, 'capped', 1)
        end
      end
    end
    add_rows(id, total, rows)
    request_summary(id)
    chunk = effort > MAX_EFFORT / 2 and call('LPOP', B .. BATCH.followUps)
  end
end

-- Returns when to look again if another backlog is ahead at this host, and nil if it is this one's turn. Backlogs of
-- the batch `passing` do not count. One that has let its turn lapse is taken out of the line.
local function wait_for_turn(host, turn, passing)
  local key, place = P .. KEY.turns .. host, 0
  while true do
    local first = call('ZRANGE', key, place, place)[1]
    if not first or first == turn then return nil end
    local id, backlog = split_turn(first)
    if id == passing then
      place = place + 1
    else
      local due = tonumber(call('ZSCORE', batch_key(id) .. BATCH.backlogs, backlog))
      if due and due + TURN_MS > now then return due + TURN_MS + 1 end
      call('ZREM', key, first)
    end
    effort = effort - 1
    if effort <= 0 then return now + 1 end
  end
end

local function recheck_time(at)
  return math.min(math.max(at, now + 1), now + RECHECK_MS)
end

-- Admits at most `most` URLs of one backlog, and returns how many.
local function serve_backlog(batch, backlog, most)
  local B, host, turn = batch_key(batch.id), host_of(backlog), turn_of(batch.id, backlog)
  local turns, backlogs = P .. KEY.turns .. host, B .. BATCH.backlogs
  local stage = stage_limits(batch.limits, backlog)
  -- A stage that takes no tokens does not queue behind another stage of its batch that waits for one.
  local room, next_at = 0, wait_for_turn(host, turn, stage.intervalMs == 0 and batch.id)
  if not next_at then room, next_at = room_at(host, stage) end
  if room <= 0 then
    call('ZADD', turns, 'NX', now, turn)
    call('PEXPIRE', turns, 5 * RECHECK_MS)
    call('ZADD', backlogs, recheck_time(next_at), backlog)
    return 0
  end

  call('ZREM', turns, turn)
  local list, admitted = backlog_key(batch.id, backlog), 0
  -- While other backlogs wait for the host, a turn is one URL.
  for _, index in ipairs(call('LPOP', list, pass_turn(host) and 1 or math.min(room, most)) or {}) do
    effort = effort - 1
    -- Skip a row that another batch has fetched meanwhile, or whose job from before a retry is still waiting.
    if call('HEXISTS', B .. BATCH.results, index) == 0 and add_admission(batch.id, index, fencing_token, backlog) then
      local url = url_of(call('HGET', B .. BATCH.rows, index))
      urls[#urls + 1] = { queue = batch.queue, batch = batch.id, index = index, url = url }
      admitted = admitted + 1
    end
  end
  if admitted > 0 then
    call('HINCRBY', P .. KEY.inFlight, host, admitted)
    call('HINCRBY', P .. KEY.queued, host, admitted)
    call('HINCRBY', B, 'queued', admitted)
  end
  if call('EXISTS', list) == 1 then call('ZADD', backlogs, now, backlog) else call('ZREM', backlogs, backlog) end
  return admitted
end

-- How many waiting jobs a batch may have. It is few, so that a new batch finds a short queue; the reserve keeps fast
-- workers from emptying the queue between two calls. `recent` counts admissions, and decays over 2 * RESERVE_MS.
local function max_waiting_jobs(queue, recent)
  local slots = paused_queues[queue] and 0 or slots_of(queue)
  return math.min(slots + math.floor(recent / 2), 8 * slots)
end

local function first_score(key)
  return tonumber(call('ZRANGE', key, 0, 0, 'WITHSCORES')[2]) or math.huge
end

-- Admits at most `most` URLs of one batch, and returns when to look at it again.
local function serve_batch(id, most)
  local B = batch_key(id)
  local limits, queue, queued, sealed, stop, recent, recent_at =
    unpack(call('HMGET', B, 'limits', 'queue', 'queued', 'sealed', 'stop', 'recent', 'recentAt'))
  if not limits or stop then return math.huge end
  local batch = { id = id, queue = queue, limits = cjson.decode(limits) }
  effort = effort - promote_delayed(id, MAX_PROMOTED)
  -- Follow-ups wait for the end of the input, so that input rows keep the first indexes.
  if sealed then adopt_follow_ups(id, batch.limits.maxUrls) end

  recent = recent and recent * math.exp(-math.abs(now - recent_at) / (2 * RESERVE_MS)) or 0
  queued = tonumber(queued) or 0
  local max_waiting = max_waiting_jobs(queue, recent)
  local room, not_before = max_waiting - queued, now + FULL_RECHECK_MS
  local group = batch.limits.group
  if group then
    local tokens, next_at = group_allowance(group, queued)
    room = math.min(room, tokens)
    not_before = tokens > 0 and math.min(not_before, now + math.max(group.intervalMs, 1)) or recheck_time(next_at)
  end

  local left = math.min(room, most)
  while left > 0 and effort > 0 do
    local ready = call('ZRANGEBYSCORE', B .. BATCH.backlogs, '-inf', now, 'LIMIT', 0, left)
    if #ready == 0 then break end
    local each = math.floor(left / #ready)
    for _, backlog in ipairs(ready) do
      local admitted = serve_backlog(batch, backlog, each)
      left, room, effort = left - admitted, room - admitted, effort - 1
      queued, recent = queued + admitted, recent + admitted
    end
  end

  queue_full = queue_full or (queue == DEFAULT_QUEUE and queued >= max_waiting)
  if recent >= 1 then call('HSET', B, 'recent', recent, 'recentAt', now) end
  if sealed and call('EXISTS', B .. BATCH.followUps) == 1 then return now end
  local next_due = math.min(first_score(B .. BATCH.backlogs), first_score(B .. BATCH.delayed))
  return math.max(next_due, room > 0 and now or not_before)
end

local due = call('ZRANGEBYSCORE', P .. KEY.due, '-inf', now, 'LIMIT', 0, MAX_BATCHES)
for _, id in ipairs(due) do
  if effort <= 0 then break end
  local next_at = serve_batch(id, math.floor(MAX_JOBS / #due))
  if next_at < math.huge then
    call('ZADD', P .. KEY.due, next_at, id)
  else
    call('ZREM', P .. KEY.due, id)
    -- A drained batch leaves its sharing group now. Otherwise it would stay there until an aggregator ends it.
    if is_drained(id) then leave_sharing_group(id) end
  end
end
local due_in_ms = math.ceil(math.min(math.max(first_score(P .. KEY.due) - now, 0), RECHECK_MS))
return cjson.encode({ dueInMs = due_in_ms, queueFull = queue_full, fencingToken = fencing_token, urls = urls })
