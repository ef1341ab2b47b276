-- A batch's throughput, as a list of "time done failed" with running totals. When the list is full, every other sample
-- is dropped, so it covers a run of any length in bounded space.
-- @include batches/lib/batch.lua
local MAX_SAMPLES, MIN_SAMPLE_MS = 240, 1000

local function sample_of(id)
  local ok, skipped, failed = unpack(call('HMGET', batch_key(id), OUTCOME.ok, OUTCOME.skipped, OUTCOME.failed))
  return string.format('%d %d %d', now, (ok or 0) + (skipped or 0), failed or 0)
end

local function parse_sample(text)
  local at, done, failed = string.match(text, '^(%d+) (%d+) (%d+)')
  return { at = tonumber(at), done = tonumber(done), failed = tonumber(failed) }
end

local function sample_time(key, place)
  local text = call('LINDEX', key, place)
  return text and parse_sample(text).at
end

-- Overwrites the last sample until it is a full step from the one before, and then appends. The last sample is thus
-- exact when a batch stalls or ends.
local function add_sample(id)
  local key = batch_key(id) .. BATCH.samples
  local step = math.max(MIN_SAMPLE_MS, 2 * (now - (sample_time(key, 0) or now)) / MAX_SAMPLES)
  if now - (sample_time(key, -2) or 0) < step then return call('LSET', key, -1, sample_of(id)) end
  if call('RPUSH', key, sample_of(id)) <= MAX_SAMPLES then return end
  local samples = call('LRANGE', key, 0, -1)
  call('DEL', key)
  for n = 1, #samples, 2 do call('RPUSH', key, samples[n]) end
end

-- Starts the samples of a new run. The first counts the results that a retry keeps, and no failures.
local function restart_samples(id)
  local key = batch_key(id) .. BATCH.samples
  call('DEL', key)
  call('RPUSH', key, (string.gsub(sample_of(id), '%d+$', '0')))
end
