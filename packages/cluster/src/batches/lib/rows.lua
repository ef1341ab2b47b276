-- Reads the parts of stored rows and results. storage/codec.ts describes the formats.

-- The row's task, which is empty for an invalid row.
local function task_of(row)
  return string.match(row, '^[^\n]*')
end

local function url_of(row)
  return string.match(row, 'https?://[^ \t\n]*')
end

-- A digest of the row's stage, URL and body. Its 80 bits tell the tasks of a batch apart in far less memory than the
-- URLs.
local function task_digest(row)
  return string.sub(redis.sha1hex(string.match(row, '^[^\t\n]*')), 1, 20)
end

-- One of OUTCOME, which is also the name of that outcome's counter in the batch's hash.
local function outcome_of(result)
  return string.sub(result, 1, 1)
end

-- A result that a script gives, which holds only an error code.
local function coded_result(outcome, code)
  return outcome .. RESULT_MARK.code .. code
end

local function is_coded(result)
  return string.sub(result, 2, 2) == RESULT_MARK.code
end

-- The result of a duplicate row, which points to the first row with the same task.
local function duplicate_result(first_index, first_result)
  return outcome_of(first_result) .. RESULT_MARK.duplicate .. first_index
end

-- The index that a duplicate's result points to, or false for any other result.
local function first_index_of(result)
  return string.sub(result, 2, 2) == RESULT_MARK.duplicate and string.sub(result, 3)
end
