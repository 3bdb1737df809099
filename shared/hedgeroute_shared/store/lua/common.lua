-- Comes before every other script. A script's own arguments are in `args`.
local prefix, latest_format, retention_ms = ARGV[1], tonumber(ARGV[2]), ARGV[3]
local args = {}
for index = 4, #ARGV do args[index - 3] = ARGV[index] end

local time = redis.call('TIME')
local now = time[1] + time[2] / 1e6

local JOBS, TURNS = prefix .. 'jobs', prefix .. 'turns'
local LEASES, HOLDERS = prefix .. 'leases', prefix .. 'holders'
local OUTBOX, COUNTERS = prefix .. 'outbox', prefix .. 'counters'

local function key(job, part)
  return prefix .. 'job:' .. job .. (part and ':' .. part or '')
end

local function field(job, name)
  return redis.call('HGET', key(job), name)
end

local function is_open(job)
  local status = field(job, 'status')
  return status == 'queued' or status == 'running'
end

local function is_known(job)
  local format = string.match(field(job, 'format') or '', '^[1-9]%d*$')
  return format ~= nil and tonumber(format) <= latest_format
end

-- A job's steps are its tasks, numbered from 0, and then the collecting of their outcomes.
local function is_collecting(job, step)
  return tonumber(step) == tonumber(field(job, 'tasks'))
end

-- A job that is not yet in the rotation joins it at the front.
local function enqueue(job, step)
  redis.call('ZADD', key(job, 'waiting'), step, step)
  redis.call('ZADD', TURNS, 'NX', now - 1e9, job)
end

local function holds(holder, job, step)
  return redis.call('HGET', HOLDERS, job .. ':' .. step) == holder
end

local function release(job, step)
  redis.call('ZREM', LEASES, job .. ':' .. step)
  redis.call('HDEL', HOLDERS, job .. ':' .. step)
  redis.call('HDEL', key(job), 'progress:' .. step)
end

-- Those that outlast the job's end.
local function kept_keys(job)
  local kept = {key(job), key(job, 'instances'), key(job, 'outcomes'), key(job, 'result')}
  kept[5] = field(job, 'idempotency') or nil
  return kept
end

local function finish(job, status)
  -- First a removal: a full server lets a script go on once it has written.
  redis.call('DEL', key(job, 'waiting'), key(job, 'setbacks'))
  redis.call('HSET', key(job), 'status', status, 'finished', now)
  redis.call('HINCRBY', COUNTERS, 'ended:' .. status, 1)
  redis.call('ZREM', TURNS, job)
  redis.call('ZADD', JOBS, now + retention_ms / 1000, job)
  redis.call('ZADD', OUTBOX, now, job .. ' ' .. status .. ' ' .. time[1])
  for _, name in ipairs(kept_keys(job)) do redis.call('PEXPIRE', name, retention_ms) end
end

-- A task's first outcome stands. Gives whether this was it.
local function settle(job, step, outcome)
  if redis.call('HSETNX', key(job, 'outcomes'), step, outcome) == 0 then return false end
  release(job, step)
  redis.call('ZREM', key(job, 'waiting'), step)
  local done = redis.call('HINCRBY', key(job), 'done', 1)
  redis.call('HSET', key(job), 'reported', now)
  local wave_ends = field(job, 'wave_ends')
    or (field(job, 'first_wave') or '') .. ' ' .. field(job, 'tasks')
  local next_end = string.match(' ' .. wave_ends, ' ' .. done .. ' (%d+)')
  for following = done, (next_end or 0) - 1 do enqueue(job, following) end
  if is_collecting(job, done) then enqueue(job, done) end
  return true
end

