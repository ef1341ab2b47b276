-- Copies the next rows of a schedule into the batch of its current run. When there are none left to copy, it retires
-- the batches that have dropped out of the schedule's history.
-- @include batches/lib/batch.lua batches/lib/ledger.lua batches/lib/opening.lua maintenance/lib/tasks.lua
-- @include schedules/lib/schedule.lua schedules/lib/url-states.lua
local COPIED_A_CALL, RETIRED_A_CALL = 500, 100
-- A schedule with busy URLs is checked for results to reduce every REDUCE_EVERY_MS. Among many schedules, one whose
-- URLs are slow is checked less often: after SHARE_OF_AGE of the time that they have taken so far. That wait is at most
-- MS_A_SCHEDULE for each schedule, so that such checks come to 100 a second however many there are.
local REDUCE_EVERY_MS, SHARE_OF_AGE, MS_A_SCHEDULE = 200, 0.25, 10
-- How many of a schedule's newest batches are searched for one with busy URLs. Older ones count as very old.
local RECENT_BATCHES = 10

local id, retired_ms = args.id, args.retiredMs
local S = schedule_key(id)
local kind, batch, copied, history = unpack(call('HMGET', S, 'kind', 'filling', 'copied', 'history'))
drop_maintenance(MAINTENANCE.advanceSchedule, id)
if not kind then return 'done' end

-- Returns true if rows are left to copy. The batch is opened with its first row, so a tick that finds every URL busy
-- leaves no empty batch.
local function copy_rows()
  local stored, rows = call('LRANGE', S .. SCHEDULE.rows, copied, copied + COPIED_A_CALL - 1), {}
  local opened = call('LINDEX', S .. SCHEDULE.batches, 0) == batch
  local total = tonumber(call('HGET', batch_key(batch), 'total'))
  if opened and not total then return end_filling(id, false) end

  local round = kind == SCHEDULE_KIND.urlStates and call('HINCRBY', S, 'rounds', copied == '0' and 1 or 0)
  for n, row in ipairs(stored) do
    if not round or mark_busy(S, row, batch, copied + n - 1, round) then rows[#rows + 1] = row end
  end
  if #rows > 0 and not opened then
    open_batch(batch, '', cjson.decode(call('HGET', S, 'batch')))
    call('HSET', batch_key(batch), 'schedule', id)
    call('LPUSH', S .. SCHEDULE.batches, batch)
    call('HINCRBY', S, 'runs', 1)
    opened = true
  end
  add_rows(batch, total or 0, rows)

  if #stored == COPIED_A_CALL then
    call('HINCRBY', S, 'copied', COPIED_A_CALL)
    return true
  end
  if not opened then call('HINCRBY', S, 'skipped', 1) end
  end_filling(id, true)
end

-- Plans each old batch's expiry here. Otherwise that happens when a batch ends, which needs an aggregator.
local function retire_old_batches()
  for _, old in ipairs(call('LRANGE', S .. SCHEDULE.batches, history, history + RETIRED_A_CALL - 1)) do
    if not is_under_way(old) and call('HEXISTS', S .. SCHEDULE.cursors, old) == 0 then
      call('LREM', S .. SCHEDULE.batches, -1, old)
      if call('EXISTS', batch_key(old)) == 1 then
        call('HSET', batch_key(old), 'keepMs', retired_ms)
        plan_maintenance(MAINTENANCE.expire, old, now + retired_ms)
      end
    end
  end
end

-- How long the newest of the busy URLs have been under way.
local function busy_age()
  for _, recent in ipairs(call('LRANGE', S .. SCHEDULE.batches, 0, RECENT_BATCHES - 1)) do
    if call('HEXISTS', S .. SCHEDULE.cursors, recent) == 1 then
      return now - (call('HGET', batch_key(recent), 'createdAt') or now)
    end
  end
  return math.huge
end

if batch and copy_rows() then
  plan_maintenance(MAINTENANCE.advanceSchedule, id, now)
  return 'more'
end
retire_old_batches()
if call('EXISTS', S .. SCHEDULE.cursors) == 1 then
  local wait = math.min(SHARE_OF_AGE * busy_age(), MS_A_SCHEDULE * call('ZCARD', P .. KEY.schedules))
  plan_maintenance(MAINTENANCE.advanceSchedule, id, now + math.max(wait, REDUCE_EVERY_MS))
end
return 'done'
