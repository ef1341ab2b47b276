-- Run by `npm run lint:lua`, which gives luacheck each file joined with its includes, as Redis gets it.
std = 'lua51'
read_globals = { 'ARGV', 'KEYS', 'cjson', 'redis' }
max_line_length = 120
