-- Moves URLs from backlogs into the window, for the caller to make BullMQ jobs of. A URL is admitted only when its
-- host has room and is about to have a token, so a job seldom waits and a slow host never fills the queue. Batches
-- take turns, as do a batch's hosts. The work of one call is bounded, whatever the size of the batches.
-- @include bucket backlog ledger window room slots

local MAX_JOBS, RESERVE_MS = 256, 50

-- A ticket is the time of admission in microseconds. Unlike a counter, it cannot come twice after Redis loses writes.
local ticket = clock[1] .. string.format('%06d', clock[2])
-- `stocked`: some batch has all the waiting jobs that it may have.
local jobs, effort, stocked = {}, 2000, false

local function promote_later(id)
  local key = batch_key(id) .. ':later'
  local due = call('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', 0, 200)
  for _, member in ipairs(due) do
    local index, backlog = string.match(member, '^(%d+) (.*)')
    push_backlog(id, backlog, 'LPUSH', index)
  end
  if #due > 0 then call('ZREM', key, unpack(due)) end
  effort = effort - #due
end

-- Gives discovered URLs rows of their own. They wait for the end of the input, so that its rows keep the first indexes.
local function adopt_found(id, max_urls)
  local B = batch_key(id)
  local found = effort > 0 and call('LPOP', B .. ':found')
  while found do
    local total, rows = tonumber(call('HGET', B, 'total')), {}
    local parent, tasks = string.match(found, '^(%d+)(.*)')
    for task in string.gmatch(tasks, '[^\n]+') do
      effort = effort - 1
      if call('HEXISTS', B .. ':seen', seen_field(task)) == 0 then
        if total + #rows < max_urls then rows[#rows + 1] = task .. '\n{"parent":' .. parent .. '}' else call('HSET', B, 'capped', 1) end
      end
    end
    add_rows(id, total, rows)
    call('SADD', P .. 'unfolded', id)
    found = effort > 1000 and call('LPOP', B .. ':found')
  end
end

-- If another backlog is ahead at this host, says when to look again. Those of the batch `passing` do not count.
local function wait_for_turn(host, turn, passing)
  local key, place = P .. 'turns:' .. host, 0
  while true do
    local first = call('ZRANGE', key, place, place)[1]
    if not first or first == turn then return nil end
    local id, backlog = split_turn(first)
    if id == passing then
      place = place + 1
    else
      local due = tonumber(call('ZSCORE', batch_key(id) .. ':backlogs', backlog))
      if due and due + TURN_MS > now then return due + TURN_MS + 1 end
      call('ZREM', key, first)
    end
    effort = effort - 1
    if effort <= 0 then return now + 1 end
  end
end

-- Admits up to `most` URLs of one backlog, and says how many.
local function serve_backlog(batch, backlog, most)
  local B, host, turn = batch_key(batch.id), host_of(backlog), turn_of(batch.id, backlog)
  local turns = P .. 'turns:' .. host
  local limits = batch.limits.stages[string.match(backlog, '^(.*) ') or '']
  -- A stage that takes no tokens does not queue behind another stage of its batch that waits for one.
  local room, next_at = 0, wait_for_turn(host, turn, limits.intervalMs == 0 and batch.id)
  if not next_at then room, next_at = room_at(host, limits) end
  if room <= 0 then
    call('ZADD', turns, 'NX', now, turn)
    call('PEXPIRE', turns, 5 * RECHECK_MS)
    call('ZADD', B .. ':backlogs', math.min(math.max(next_at, now + 1), now + RECHECK_MS), backlog)
    return 0
  end

  call('ZREM', turns, turn)
  local list, admitted = B .. ':backlog:' .. backlog, 0
  for _, index in ipairs(call('LPOP', list, pass_turn(host) and 1 or math.min(room, most)) or {}) do
    effort = effort - 1
    -- Another batch may have fetched it meanwhile, and after a retry its job from the run before may still be waiting.
    if call('HEXISTS', B .. ':results', index) == 0 and write_seat('HSETNX', batch.id, index, ticket, '-', backlog) then
      local url = url_of(call('HGET', B .. ':rows', index))
      jobs[#jobs + 1] = { batch.queue, batch.id, index, url }
      admitted = admitted + 1
    end
  end
  if admitted > 0 then
    call('HINCRBY', P .. 'in-flight', host, admitted)
    call('HINCRBY', P .. 'queued', host, admitted)
    call('HINCRBY', B, 'queued', admitted)
  end
  if call('EXISTS', list) == 1 then call('ZADD', B .. ':backlogs', now, backlog) else call('ZREM', B .. ':backlogs', backlog) end
  return admitted
end

local function first_score(key)
  return tonumber(call('ZRANGE', key, 0, 0, 'WITHSCORES')[2]) or math.huge
end

-- Admits up to `most` URLs of one batch, and says when to look at it again.
local function serve_batch(id, most)
  local B = batch_key(id)
  local limits, queue, queued, sealed, stop, recent, recent_at =
    unpack(call('HMGET', B, 'limits', 'queue', 'queued', 'sealed', 'stop', 'recent', 'recentAt'))
  if not limits or stop then return math.huge end
  local batch = { id = id, queue = queue, limits = cjson.decode(limits) }
  promote_later(id)
  if sealed then adopt_found(id, batch.limits.maxUrls) end

  -- A new batch finds few jobs ahead of it: one for each slot, and as many as the workers have lately taken in
  -- RESERVE_MS. Without that reserve, fast workers would empty the queue between two calls.
  recent = recent and recent * math.exp(-math.abs(now - recent_at) / (2 * RESERVE_MS)) or 0
  queued = tonumber(queued) or 0
  local slots = is_set_aside(queue) and 0 or slots_of(queue)
  local stock = math.min(slots + math.floor(recent / 2), 8 * slots)
  local room, not_before = stock - queued, now + 250
  local group = batch.limits.group
  if group then
    local tokens, next_at = allowance(read_host(group_name(group)), group.intervalMs, group.burst, queued)
    if tokens <= 0 then not_before = math.min(math.max(next_at, now + 1), now + RECHECK_MS) end
    if tokens < room then room = tokens end
    if tokens > 0 then not_before = math.min(not_before, now + math.max(group.intervalMs, 1)) end
  end

  local left = math.min(room, most)
  while left > 0 and effort > 0 do
    local ready = call('ZRANGEBYSCORE', B .. ':backlogs', '-inf', now, 'LIMIT', 0, left)
    if #ready == 0 then break end
    local each = math.floor(left / #ready)
    for _, backlog in ipairs(ready) do
      local admitted = serve_backlog(batch, backlog, each)
      left, room, effort = left - admitted, room - admitted, effort - 1
      queued, recent = queued + admitted, recent + admitted
    end
  end

  stocked = stocked or (queue == 'urls' and queued >= stock)
  if recent >= 1 then call('HSET', B, 'recent', recent, 'recentAt', now) end
  if sealed and call('EXISTS', B .. ':found') == 1 then return now end
  return math.max(math.min(first_score(B .. ':backlogs'), first_score(B .. ':later')), room > 0 and now or not_before)
end

local due = call('ZRANGEBYSCORE', P .. 'due', '-inf', now, 'LIMIT', 0, 32)
for _, id in ipairs(due) do
  if effort <= 0 then break end
  local next_at = serve_batch(id, math.floor(MAX_JOBS / #due))
  if next_at < math.huge then
    call('ZADD', P .. 'due', next_at, id)
  else
    call('ZREM', P .. 'due', id)
    -- It wants nothing more, and may wait long for an aggregator to end it.
    if is_drained(id) then call('SREM', P .. 'kin:' .. call('HGET', batch_key(id), 'kinship'), id) end
  end
end
local due_in_ms = math.ceil(math.min(math.max(first_score(P .. 'due') - now, 0), RECHECK_MS))
return cjson.encode({ due_in_ms, stocked, ticket, unpack(jobs) })
