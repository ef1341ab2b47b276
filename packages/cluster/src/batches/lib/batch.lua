-- A batch's hash, and what follows from its fields.

-- The name of the batch's hash. Its other keys add a suffix from BATCH to this name.
local function batch_key(id)
  return P .. KEY.batch .. id
end

-- Why a batch ends early, from its fields `stop` and `incomplete`. False if it does not.
local function stop_reason(stop, incomplete)
  return stop or (incomplete and 'producer_lost')
end

-- A batch is drained when every row has its result and no more rows can come. A stopped batch leaves its follow-ups
-- for a retry, unless they may be items of a listing page, which must have results.
local function is_drained(id)
  local B = batch_key(id)
  local sealed, total, stop, listing = unpack(call('HMGET', B, 'sealed', 'total', 'stop', 'listing'))
  if not sealed or call('LLEN', B .. BATCH.log) < tonumber(total) then return false end
  return (stop and not listing) or call('EXISTS', B .. BATCH.followUps) == 0
end

-- The number of the batch's run, or false for a batch that was stopped, is packed or is gone.
local current_run = memoize(function(id)
  local run, stop, packed = unpack(call('HMGET', batch_key(id), 'run', 'stop', 'packed'))
  return not stop and not packed and run
end)

-- Whether a key existed when this script call first asked. It saves lookups in hashes that most batches never have.
local has_key = memoize(function(key) return call('EXISTS', key) == 1 end)

-- Tells the summarizer that the batch has new results, or may have ended.
local function request_summary(id)
  call('SADD', P .. KEY.unsummarized, id)
end
