-- Follow-up URLs wait in chunks, each after the index of the row that found them, until they get rows of their own.
-- @include batches/lib/batch.lua batches/lib/ledger.lua batches/lib/rows.lua

-- Gives rows to whole chunks of follow-ups, until that has taken `enough` effort. Returns how much it took.
local function adopt_follow_ups(id, max_urls, enough)
  local B, effort = batch_key(id), 0
  repeat
    local chunk = call('LPOP', B .. BATCH.followUps)
    if not chunk then break end
    local total, rows = tonumber(call('HGET', B, 'total')), {}
    local parent, tasks = string.match(chunk, '^(%d+)(.*)')
    for task in string.gmatch(tasks, '[^\n]+') do
      effort = effort + 1 + math.floor(#task / BYTES_AN_EFFORT)
      if call('HEXISTS', B .. BATCH.firstRows, task_digest(task)) == 0 then
        if total + #rows < max_urls then
          rows[#rows + 1] = task .. '\n{"parent":' .. parent .. '}'
        else
          call('HSET', B, 'capped', 1)
        end
      end
    end
    add_rows(id, total, rows)
    request_summary(id)
  until effort >= enough
  return effort
end
