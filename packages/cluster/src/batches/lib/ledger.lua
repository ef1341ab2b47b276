-- Adds rows to a batch and gives them results. `record` is the only function that gives a row a result.
-- @include admission/lib/backlog.lua batches/lib/batch.lua batches/lib/rows.lua maintenance/lib/tasks.lua
-- @include offload/lib/waiting.lua storage/lib/counts.lua

-- How many rows one script call goes through, so that no call grows with its batch.
local ROWS_A_CALL = 1000
-- How many more duplicates may get their result in this call, together with their first rows.
local inline_duplicates = 500

local request_summary_once = memoize(request_summary)

local function log_result(id, index, result)
  local B = batch_key(id)
  call('RPUSH', B .. BATCH.log, index)
  add_count(B, outcome_of(result), 1)
  request_summary_once(id)
end

-- Stores and logs a row's result. Returns false if the row has one already: the first write wins.
local function record(id, index, result)
  if call('HSETNX', batch_key(id) .. BATCH.results, index, result) == 0 then return false end
  log_result(id, index, result)
  count_waiting(id, #result)
  return true
end

-- Gives a row's result to at most `limit` of its duplicates. Returns whether that was all of them, and how many.
local function fan_out(id, first, result, limit)
  local key = batch_key(id) .. BATCH.duplicates
  local duplicates = call('ZRANGEBYSCORE', key, first, first, 'LIMIT', 0, limit)
  for _, index in ipairs(duplicates) do record(id, index, duplicate_result(first, result)) end
  if #duplicates > 0 then call('ZREM', key, unpack(duplicates)) end
  return #duplicates < limit, #duplicates
end

-- Records a result for a row and its duplicates. When they are many, the rest become a pending fan-out.
local function record_with_duplicates(id, index, result)
  if not record(id, index, result) then return false end
  if not has_key(batch_key(id) .. BATCH.duplicates) then return true end
  -- Asking for one at least tells a row without duplicates from one whose duplicates must wait.
  local all, served = fan_out(id, index, result, math.max(inline_duplicates, 1))
  inline_duplicates = inline_duplicates - served
  if not all then
    call('RPUSH', batch_key(id) .. BATCH.pendingFanOuts, index)
    plan_maintenance(MAINTENANCE.fanOut, id, now)
  end
  return true
end

-- Routes rows that have no result. An invalid row fails at once, a duplicate waits for the first row with its task,
-- and any other row joins its backlog.
local function route_rows(id, indexes, rows)
  local B = batch_key(id)
  local first_rows = B .. BATCH.firstRows
  local stopped = call('HEXISTS', B, 'stop') == 1
  local backlogs, order = {}, {}
  for n, index in ipairs(indexes) do
    local row = rows[n]
    if task_of(row) == '' then
      record(id, index, coded_result(OUTCOME.failed, 'invalid_url'))
    else
      local digest = task_digest(row)
      local first = call('HSETNX', first_rows, digest, index) == 1 and index or call('HGET', first_rows, digest)
      if first ~= index then
        local result = call('HGET', B .. BATCH.results, first)
        if result then
          record(id, index, duplicate_result(first, result))
        else
          call('ZADD', B .. BATCH.duplicates, first, index)
        end
      elseif not stopped then
        local backlog = backlog_of(row)
        if not backlogs[backlog] then
          backlogs[backlog] = {}
          order[#order + 1] = backlog
        end
        table.insert(backlogs[backlog], index)
      end
    end
  end
  for _, backlog in ipairs(order) do push_backlog(id, backlog, 'RPUSH', unpack(backlogs[backlog])) end
  if stopped then plan_maintenance(MAINTENANCE.cancelRows, id, now) end
end

-- Stores and routes new rows after the `total` that the batch has. Give it ROWS_A_CALL at most.
-- `skipped` may give an error code by a row's place in `rows`. Such a row gets that result, and is not routed.
local function add_rows(id, total, rows, skipped)
  if #rows == 0 then return end
  local indexes, fields = {}, {}
  for n, row in ipairs(rows) do
    indexes[n] = integer(total + n - 1)
    fields[2 * n - 1], fields[2 * n] = indexes[n], row
  end
  call('HSET', batch_key(id) .. BATCH.rows, unpack(fields))
  call('HSET', batch_key(id), 'total', total + #rows)
  if not skipped or not next(skipped) then return route_rows(id, indexes, rows) end
  local routed_indexes, routed_rows = {}, {}
  for n, index in ipairs(indexes) do
    if skipped[n] then
      record(id, index, coded_result(OUTCOME.skipped, skipped[n]))
    else
      routed_indexes[#routed_indexes + 1], routed_rows[#routed_rows + 1] = index, rows[n]
    end
  end
  route_rows(id, routed_indexes, routed_rows)
end
