-- Rows and their results; codec.ts has the formats. A row gets a result in `record` and nowhere else.

local function task_of(row)
  return string.match(row, '^[^\n]*')
end

local function key_of(row)
  return string.match(row, '^[^\t\n]*')
end

local function url_of(row)
  return string.match(row, 'https?://[^\t\n]*')
end

-- 80 bits tell the tasks of a batch apart in far less memory than their URLs.
local function seen_field(row)
  return string.sub(redis.sha1hex(key_of(row)), 1, 20)
end

local function backlog_of(row)
  local stage, authority = string.match(row, '^(.-)https?://([^/]*)')
  return stage .. (string.match(authority, '^.*@(.*)') or authority)
end

local tell_aggregator = once(function(id) call('SADD', P .. 'unfolded', id) end)

local function log_result(id, index, stored)
  local B = batch_key(id)
  call('RPUSH', B .. ':log', index)
  add_count(B, string.sub(stored, 1, 1), 1)
  tell_aggregator(id)
end

-- The first write wins.
local function record(id, index, stored)
  if call('HSETNX', batch_key(id) .. ':results', index, stored) == 0 then return false end
  log_result(id, index, stored)
  return true
end

local function record_twin(id, index, first, first_stored)
  record(id, index, string.sub(first_stored, 1, 1) .. '=' .. first)
end

-- Gives up to `limit` duplicates of a row its result, and says whether that was all of them.
local function fan_out(id, first, stored, limit)
  local twins_key = batch_key(id) .. ':twins'
  local twins = call('ZRANGEBYSCORE', twins_key, first, first, 'LIMIT', 0, limit)
  for _, index in ipairs(twins) do record_twin(id, index, first, stored) end
  if #twins > 0 then call('ZREM', twins_key, unpack(twins)) end
  return #twins < limit
end

-- Records a task's result for all its rows. A crowd of duplicates is left to fan-out.lua.
local function conclude(id, index, stored)
  if not record(id, index, stored) then return false end
  if has_key(batch_key(id) .. ':twins') and not fan_out(id, index, stored, 100) then
    call('RPUSH', batch_key(id) .. ':crowds', index)
    set_chore('fan-out', id, now)
  end
  return true
end

-- Sets rows without a result on their way: to a backlog, or behind the first row with the same task.
local function enlist(id, indexes, rows)
  local B = batch_key(id)
  local stopped = call('HEXISTS', B, 'stop') == 1
  local backlogs, order = {}, {}
  for n, index in ipairs(indexes) do
    local row = rows[n]
    if task_of(row) == '' then
      record(id, index, 'f!invalid_url')
    else
      local field = seen_field(row)
      local first = call('HSETNX', B .. ':seen', field, index) == 1 and index or call('HGET', B .. ':seen', field)
      if first ~= index then
        local stored = call('HGET', B .. ':results', first)
        if stored then record_twin(id, index, first, stored) else call('ZADD', B .. ':twins', first, index) end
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
  if stopped then set_chore('sweep', id, now) end
end

-- Stores new rows, 1,000 at most, after the `total` that the batch has.
local function add_rows(id, total, rows)
  if #rows == 0 then return end
  local indexes, fields = {}, {}
  for n, row in ipairs(rows) do
    indexes[n] = string.format('%d', total + n - 1)
    fields[2 * n - 1], fields[2 * n] = indexes[n], row
  end
  call('HSET', batch_key(id) .. ':rows', unpack(fields))
  call('HSET', batch_key(id), 'total', total + #rows)
  enlist(id, indexes, rows)
end

-- Some of the other running batches that have the same options.
local kin_of = once(function(id)
  local others = {}
  for _, other in ipairs(call('SRANDMEMBER', P .. 'kin:' .. call('HGET', batch_key(id), 'kinship'), '32')) do
    if other ~= id then others[#others + 1] = other end
  end
  return others
end)

-- Where those still want the same task as a row: a list of {id, index}.
local function wanted_elsewhere(id, own_index)
  local found, kin = {}, kin_of(id)
  if #kin == 0 then return found end
  local row = call('HGET', batch_key(id) .. ':rows', own_index)
  local field = seen_field(row)
  for _, other in ipairs(kin) do
    local B = batch_key(other)
    local index = call('HGET', B .. ':seen', field)
    if index and call('HEXISTS', B .. ':results', index) == 0 and task_of(call('HGET', B .. ':rows', index)) == task_of(row) then
      found[#found + 1] = { id = other, index = index }
    end
  end
  return found
end
