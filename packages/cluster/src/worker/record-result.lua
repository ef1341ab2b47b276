-- Ends a URL in one atomic step: releases its admission, stores its result for every row that wants it, and keeps its
-- follow-ups. Only the current fencing token is accepted, so a result is recorded exactly once, however often the URL
-- was fetched.
-- @include admission/lib/admitted.lua admission/lib/backlog.lua batches/lib/batch.lua batches/lib/ledger.lua
-- @include batches/lib/pages.lua batches/lib/sharing.lua storage/lib/counts.lua

-- The field `listing` marks a batch whose follow-ups may be items. Those of a listing page that a crawl has `repeated`
-- under a second URL are left out, since they have their rows already.
local function keep_follow_ups(B, index, chunk, repeated)
  local lines = '\n' .. chunk
  if string.find(chunk, '\r', 1, true) then
    call('HSET', B, 'listing', 1)
    if repeated then lines = string.gsub(lines, '\n[^\r\n]*\r[^\n]+', '') end
  end
  call('RPUSH', B .. BATCH.followUps, index .. lines)
end

return serve_group(function(request)
  local id, index, result, follow_ups = request.batch, request.index, request.result, request.followUps
  local admission = find_admission(id, index, request.fencingToken)
  if not admission then return 'stale' end
  release(admission)
  if not current_run(id) then return 'stale' end

  -- A large result is copied to fewer batches. The others fetch the URL again, and share it in their turn.
  local bytes = #result
  for _, chunk in ipairs(follow_ups) do bytes = bytes + #chunk end
  local rows = rows_sharing(id, index, math.ceil(BYTES_A_CALL / bytes))
  rows[#rows + 1] = { id = id, index = index }
  for _, row in ipairs(rows) do
    local marked = mark_duplicate(row.id, row.index, result, request.pageKeys)
    if record_with_duplicates(row.id, row.index, marked) then
      local B = batch_key(row.id)
      if has_key(B .. BATCH.progress) then call('HDEL', B .. BATCH.progress, row.index) end
      for _, chunk in ipairs(follow_ups) do keep_follow_ups(B, row.index, chunk, marked ~= result) end
      if row.id ~= id then wake_batch(row.id, now) end
    end
  end
  return 'recorded'
end)
