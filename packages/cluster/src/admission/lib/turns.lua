-- Backlogs that wait for the same host stand in its line. Only the first watches the host. The others sleep until
-- `pass_turn` wakes them, so a long line costs no more than a short one.
-- Batches that wait for a token of one rate group form a line too.
-- The first may fail to use its turn: its batch may be stopped, out of tokens, or busy at other hosts. So a line of
-- several has a time in the set `lines`, at which it is checked for a turn that has lapsed.
-- @include admission/lib/backlog.lua batches/lib/batch.lua maintenance/lib/versions.lua

-- Whatever waits is looked at this often even if nothing wakes it, so a missed wake-up only delays it.
local MAX_SLEEP_MS, SHORT_SLEEP_MS = 300000, 2000

-- When to look at something that need not be looked at before `at`.
local function wake_time(at)
  if at - now <= SHORT_SLEEP_MS then return math.max(at, now + 1) end
  return math.min(at, now + (has_older_services(true) and SHORT_SLEEP_MS or MAX_SLEEP_MS))
end

local places_in_call = 0

-- The score of a place at the end of a line. Places of one call are a microsecond apart: with equal scores, a backlog
-- that went to sleep behind another could sort before it, and nothing would wake either.
local function next_place()
  places_in_call = places_in_call + 1
  return now + places_in_call / 1000
end

local function lapse_time(turn)
  local id, backlog = split_turn(turn)
  return (tonumber(call('ZSCORE', wake_times_key(id, backlog), backlog)) or 0) + TURN_MS
end

-- Whether a backlog may use its host now: no other is ahead of it, or the one ahead has let its turn lapse. With
-- `passes_own`, backlogs of its own batch do not count.
local function has_turn(id, backlog, passes_own)
  local host = host_of(backlog)
  for _, turn in ipairs(front_of_line(host)) do
    local other_id, other_backlog = split_turn(turn)
    if other_id == id and other_backlog == backlog then return true end
    if not (passes_own and other_id == id) then
      local lapses_at = lapse_time(turn)
      if lapses_at > now then watch_line(host, lapses_at) else leave_line(other_id, other_backlog) end
      return lapses_at <= now
    end
  end
  return true
end

-- Puts a backlog at the end of its host's line, unless it has a place, and lets it sleep until about `at`.
-- Returns when it wakes.
local function join_line(id, backlog, at)
  local wake_at = wake_time(at)
  local line = P .. KEY.turns .. host_of(backlog)
  -- The last place may lie ahead of the clock, after a failover.
  local last = tonumber(call('ZRANGE', line, -1, -1, 'WITHSCORES')[2]) or 0
  call('ZADD', line, 'NX', math.max(next_place(), last + 0.001), turn_of(id, backlog))
  -- Version 0.1 lets a line expire, and its sleepers would then not be woken.
  call('PERSIST', line)
  call('ZADD', wake_times_key(id, backlog), wake_at, backlog)
  return wake_at
end

-- Checks at most `limit` of the lines whose time has come, and returns how many.
local function pass_lapsed_turns(limit)
  local hosts = call('ZRANGEBYSCORE', P .. KEY.lines, '-inf', now, 'LIMIT', 0, limit)
  for _, host in ipairs(hosts) do
    call('ZREM', P .. KEY.lines, host)
    local front = front_of_line(host)
    local lapses_at = #front > 1 and lapse_time(front[1])
    if lapses_at and lapses_at > now then
      watch_line(host, lapses_at)
    elseif lapses_at then
      leave_line(split_turn(front[1]))
    end
  end
  return #hosts
end

-- Takes a batch that cannot go on for a while out of the lines in which its turn has just come, so that those behind it
-- need not wait for the turn to lapse.
local function yield_turns(id)
  local woken = call('ZREVRANGEBYSCORE', batch_key(id) .. BATCH.backlogs, now, now - TURN_MS, 'LIMIT', 0, FRONT_OF_LINE)
  for _, backlog in ipairs(woken) do
    if call('ZSCORE', P .. KEY.turns .. host_of(backlog), turn_of(id, backlog)) then leave_line(id, backlog) end
  end
end
