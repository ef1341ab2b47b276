-- A schedule that keeps URL states runs each URL by itself: a tick takes only the URLs that are not busy. A URL is busy
-- from the tick that takes it until its result has been reduced into its state. Its entry in the `busy` hash is
-- "batch place round": the batch that runs it, its place in the input, and the value of the schedule's tick counter
-- `rounds` at its start.
-- @include batches/lib/rows.lua

local function parse_busy(entry)
  local batch, place, round = string.match(entry or '', '^(%S+) (%d+) (%d+)')
  return batch, tonumber(place), tonumber(round)
end

-- Marks a URL as busy in `batch`. Returns false if it is busy already, in a batch whose results are still being read.
local function mark_busy(S, row, batch, place, round)
  local digest = task_digest(row)
  local earlier = parse_busy(call('HGET', S .. SCHEDULE.busy, digest))
  if earlier and call('HEXISTS', S .. SCHEDULE.cursors, earlier) == 1 then return false end
  call('HSET', S .. SCHEDULE.busy, digest, batch .. ' ' .. place .. ' ' .. round)
  call('HSETNX', S .. SCHEDULE.cursors, batch, 0)
  return true
end
