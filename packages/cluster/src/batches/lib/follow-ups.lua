-- Follow-up URLs wait in chunks, each after the index of the row that found them, until they get rows of their own.
-- An item of a listing page always gets a row, even if its detail page is not requested. Any other URL gets one only if
-- it is new.
-- @include batches/lib/batch.lua batches/lib/ledger.lua batches/lib/rows.lua

-- Gives rows to whole chunks of follow-ups, until that has taken `enough` effort. Returns how much it took.
local function adopt_follow_ups(id, max_urls, enough)
  local B, effort = batch_key(id), 0
  repeat
    local chunk = call('LPOP', B .. BATCH.followUps)
    if not chunk then break end
    local total, rows, skipped, added = tonumber(call('HGET', B, 'total')), {}, {}, {}
    local parent, lines = string.match(chunk, '^(%d+)(.*)')
    -- The line of the parent's row that has the input's columns, for the rows that a listing page leads to.
    local inherited = string.find(lines, '\r', 1, true)
      and string.match(call('HGET', B .. BATCH.rows, parent), '\n[^\n]*$')
    for line in string.gmatch(lines, '[^\n]+') do
      local task, listed, unlinked, item = string.match(line, '^([^\r]*)(\r?)(!?)(.*)')
      local digest, is_item, count = task_digest(task), item ~= '', total + #rows
      local known = added[digest] or call('HEXISTS', B .. BATCH.firstRows, digest) == 1
      local beyond_limit = not known and unlinked == '' and count >= max_urls
      local tail = listed ~= '' and inherited or ''
      effort = effort + 1 + math.floor((#line + #tail) / BYTES_AN_EFFORT)
      if beyond_limit or (is_item and count >= MAX_BATCH_SIZE) then call('HSET', B, 'capped', 1) end
      if (is_item and count < MAX_BATCH_SIZE) or not (is_item or known or beyond_limit) then
        rows[#rows + 1] = task .. '\n{"parent":' .. parent .. (is_item and ',"item":' .. item or '') .. '}' .. tail
        skipped[#rows] = (unlinked ~= '' and 'no_link') or (beyond_limit and 'max_urls') or nil
        if not skipped[#rows] then added[digest] = true end
      end
    end
    add_rows(id, total, rows, skipped)
    request_summary(id)
  until effort >= enough
  return effort
end
