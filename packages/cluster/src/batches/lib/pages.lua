-- Knows the pages that a crawl reaches under several URLs. Each page key maps to the first row that was recorded with
-- it. The keys share the hash of first rows with the digests of tasks, which are longer.
-- @include batches/lib/batch.lua

-- Notes a row's page, and gives its result with `duplicateOf` if an earlier row had that page. Call it in the same
-- script call that records the result, so that `duplicateOf` always names a row that has one.
local function mark_duplicate(id, index, result, page_keys)
  local B = batch_key(id)
  if not page_keys or call('HEXISTS', B .. BATCH.results, index) == 1 then return result end
  local first = false
  for _, known in ipairs(call('HMGET', B .. BATCH.firstRows, unpack(page_keys))) do first = first or known end
  for _, key in ipairs(page_keys) do call('HSETNX', B .. BATCH.firstRows, key, first or index) end
  -- A stored conclusion is JSON, and ends in its closing brace.
  return first and string.sub(result, 1, -2) .. ',"duplicateOf":' .. first .. '}' or result
end
