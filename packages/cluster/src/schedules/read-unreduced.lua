-- Hands out results that have not yet been reduced into their URLs' states, each with the state that it applies to.
-- It changes nothing: store-url-states.lua takes the reducer's answers. Returns nil if there is nothing to store.
-- @include batches/lib/batch.lua batches/lib/rows.lua schedules/lib/schedule.lua schedules/lib/url-states.lua
local MAX_BATCHES, MAX_RESULTS = 100, 500

local S = schedule_key(args.id)
-- Redis before 6.2.5 answers nil for a missing key, where later ones answer an empty list.
local open = call('HRANDFIELD', S .. SCHEDULE.cursors, MAX_BATCHES, 'WITHVALUES') or {}
if #open == 0 then return nil end
local job, webhook, format, rounds, cadence, settings =
  unpack(call('HMGET', S, 'processor', 'webhook', 'webhookFormat', 'rounds', 'cadence', 'reducerSettings'))
local results, cursors, left, bytes = {}, {}, MAX_RESULTS, 0

local function hand_out(batch, index)
  local B = batch_key(batch)
  local row = call('HGET', B .. BATCH.rows, index)
  local digest = task_digest(row)
  local busy_in, place, round = parse_busy(call('HGET', S .. SCHEDULE.busy, digest))
  if busy_in ~= batch then return end
  local result, before = call('HGET', B .. BATCH.results, index), call('HGET', S .. SCHEDULE.states, digest)
  bytes = bytes + #row + #(before or '')
  results[#results + 1] = {
    batch = batch, digest = digest, row = row, place = place, ticks = rounds - round + 1,
    result = result, before = before or nil,
  }
end

for n = 1, #open, 2 do
  local batch, from = open[n], tonumber(open[n + 1])
  local to = from
  for _, index in ipairs(call('LRANGE', batch_key(batch) .. BATCH.log, from, from + left - 1)) do
    hand_out(batch, index)
    to, left = to + 1, bytes < BYTES_A_CALL and left - 1 or 0
    if left == 0 then break end
  end
  local finished = left > 0 and not is_under_way(batch)
  if finished or to > from then cursors[#cursors + 1] = { batch = batch, from = from, to = to, finished = finished } end
  if left == 0 then break end
end
if #cursors == 0 then return nil end
return cjson.encode({
  job = job, webhook = webhook, format = format or nil, cadence = cadence, settings = settings or nil,
  now = math.floor(now), rounds = rounds, more = left == 0, cursors = cursors, results = results,
})
