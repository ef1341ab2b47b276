-- How many jobs a queue's workers take at once. Every worker serves 'urls', so jobs there may wait for the first to
-- start. Jobs in another queue that nobody serves would hold their hosts' room against batches that could run.
local function slots_of(queue)
  return math.max(tonumber(call('HGET', P .. 'slots', queue)) or 0, queue == 'urls' and 32 or 0)
end

-- For the same reason, no job waits in such a queue while it is paused.
local function is_set_aside(queue)
  return queue ~= 'urls' and is_paused(queue_key(queue))
end
