-- A sharing group is the running batches that have equal options. A URL that several of them want is fetched once.
-- @include batches/lib/batch.lua batches/lib/rows.lua

-- How many batches of its group a batch is compared with.
local MAX_COMPARED = 32

local function sharing_group_key(id)
  return P .. KEY.sharingGroup .. call('HGET', batch_key(id), SHARING_KEY_FIELD)
end

-- A batch with a cookie jar has the empty sharing key, and that group stays empty.
local function join_sharing_group(id)
  local key = sharing_group_key(id)
  if key ~= P .. KEY.sharingGroup then call('SADD', key, id) end
end

local function leave_sharing_group(id)
  call('SREM', sharing_group_key(id), id)
end

local others_in_group = memoize(function(id)
  local others = {}
  for _, other in ipairs(call('SRANDMEMBER', sharing_group_key(id), MAX_COMPARED)) do
    if other ~= id then others[#others + 1] = other end
  end
  return others
end)

-- Lists, as {id, index}, at most `limit` rows of other batches in the group that have this row's task and no result.
local function rows_sharing(id, own_index, limit)
  local found, others = {}, others_in_group(id)
  if #others == 0 then return found end
  local row = call('HGET', batch_key(id) .. BATCH.rows, own_index)
  local digest = task_digest(row)
  for _, other in ipairs(others) do
    local B = batch_key(other)
    local index = call('HGET', B .. BATCH.firstRows, digest)
    local waits = index and call('HEXISTS', B .. BATCH.results, index) == 0
    if waits and task_of(call('HGET', B .. BATCH.rows, index)) == task_of(row) then
      found[#found + 1] = { id = other, index = index }
      if #found == limit then break end
    end
  end
  return found
end
