-- Every change to a job, each made atomically. docs/architecture.md lists the keys.
-- KEYS[1] is the prefix of all of them; ARGV[1] names a command, and the rest are its arguments.
-- Batches and long texts never pass through here, which would stop the server for everyone. They
-- are staged as lists beforehand, and an argument names the list's key, or is empty.

local prefix = KEYS[1]
local FORMAT = 1
local STATUSES = {'queued', 'running', 'succeeded', 'failed', 'cancelled'}

-- Redis's clock, in microseconds, so that machines need not agree on the time.
local clock = redis.call('TIME')
local now = clock[1] * 1e6 + clock[2]

local active, reached, workers = prefix .. 'active', prefix .. 'reached', prefix .. 'workers'
local function record(id) return prefix .. 'job:' .. id end
local function work(id) return prefix .. 'work:' .. id end
local function list(name, id) return prefix .. name .. ':' .. id end
local function index(kind, status) return prefix .. 'index:' .. kind .. ':' .. status end
local function whole(number) return string.format('%.0f', number) end

local function read(id, ...)
  local names, job = {'status', 'kind', 'created_at', ...}, {id = id}
  for position, value in ipairs(redis.call('HMGET', record(id), unpack(names))) do
    job[names[position]] = value
  end
  job.is_live = job.status == 'queued' or job.status == 'running'
  return job
end

local function move(job, status, ...)
  redis.call('HSET', record(job.id), 'status', status, ...)
  redis.call('ZREM', index(job.kind, job.status), job.id)
  redis.call('ZADD', index(job.kind, status), job.created_at, job.id)
end

local function mark_sent(id, queue)
  redis.call('HSET', record(id), 'queue', queue, 'sent_at', whole(now))
  redis.call('ZADD', active, whole(now), id)
end

local function advance_progress(job, done, slices)
  redis.call('HSET', record(job.id), 'progress', math.max(job.progress, done / slices))
end

local function adopt(staged, key)
  if staged == '' then return end
  redis.call('RENAME', staged, key)
  redis.call('PERSIST', key)
end

local commands = {}

-- Returns 1 when a new run is to start, and 0 when one is under way or has succeeded.
function commands.submit(id, kind, model_version, request, slices, queue, long_request, batches)
  local job = read(id)
  if job.is_live or job.status == 'succeeded' then return 0 end
  -- Distinct creation times make a page's last one a cursor.
  local created_at = whole(math.max(now, (redis.call('GET', prefix .. 'newest') or 0) + 1))
  redis.call('SET', prefix .. 'newest', created_at)
  adopt(long_request, list('request', id))
  adopt(batches, list('batches', id))
  redis.call('DEL', record(id), work(id))
  for _, status in ipairs(STATUSES) do redis.call('ZREM', index(kind, status), id) end
  redis.call('HSET', record(id), 'format', FORMAT, 'kind', kind, 'model_version', model_version,
    'request', request, 'status', 'queued', 'progress', 0, 'created_at', created_at,
    'slices', slices, 'done', 0, 'worked', 0)
  redis.call('ZADD', index(kind, 'queued'), created_at, id)
  mark_sent(id, queue)
  return 1
end

-- Returns nothing when the slice needs no worker: a duplicate, or part of a job that has ended.
function commands.claim(id, number, lease)
  local job = read(id, 'model_version', 'slices', 'done', 'worked', 'queue', 'sent_at')
  if not job.is_live or tonumber(number) >= tonumber(job.slices) then return nil end
  -- A stored slice is claimed again when its worker died before it could merge the job.
  local is_stored = redis.call('HEXISTS', work(id), 'part:' .. number)
  if is_stored == 1 and job.done ~= job.slices then return nil end
  local claimed_at = redis.call('HGET', work(id), 'claimed_at:' .. number)
  if claimed_at and now - claimed_at < tonumber(lease) then return nil end

  redis.call('HSET', work(id), 'claimed_at:' .. number, whole(now))
  local deliveries = redis.call('HINCRBY', work(id), 'deliveries:' .. number, 1)
  if job.status == 'queued' then move(job, 'running', 'started_at', whole(now)) end
  redis.call('ZADD', active, whole(now), id)
  redis.call('ZADD', reached, 'GT', job.sent_at, job.queue)
  local input = redis.call('LINDEX', list('batches', id), number)
    or redis.call('HGET', record(id), 'request')
  return {job.kind, job.model_version, input, deliveries, tonumber(job.worked)}
end

-- Returns the number of slices, once all that are planned have a part.
function commands.store_part(id, number, part, slices_foreseen)
  local job = read(id, 'slices', 'progress')
  local slices = tonumber(job.slices)
  if not job.is_live or tonumber(number) >= slices then return nil end
  local added = redis.call('HSETNX', work(id), 'part:' .. number, part)
  local done = redis.call('HINCRBY', record(id), 'done', added)
  local claimed_at = redis.call('HGET', work(id), 'claimed_at:' .. number) or now
  redis.call('HINCRBY', record(id), 'worked', whole(math.max(now - claimed_at, 0)))
  redis.call('ZADD', active, whole(now), id)
  if done == slices then return slices end
  local foreseen = redis.call('HINCRBYFLOAT', work(id), 'foreseen', added * slices_foreseen)
  advance_progress(job, done, slices + foreseen)
end

function commands.extend(id, planned, slices, queue, batches)
  local job = read(id, 'slices', 'done', 'progress')
  if not job.is_live or job.slices ~= planned then return 0 end
  redis.call('HSET', record(id), 'slices', slices)
  redis.call('HDEL', work(id), 'foreseen')
  while batches ~= '' and redis.call('LMOVE', batches, list('batches', id), 'LEFT', 'RIGHT') do end
  advance_progress(job, job.done, slices)
  mark_sent(id, queue)
  return 1
end

-- The rest of the arguments are fields to set. A job ends once: later calls change nothing.
function commands.finish(id, status, retention_seconds, channel, long_result, ...)
  local job = read(id)
  if not job.is_live then return end
  adopt(long_result, list('result', id))
  move(job, status, 'finished_at', whole(now), ...)
  for _, key in ipairs({record(id), list('request', id), list('result', id)}) do
    redis.call('EXPIRE', key, retention_seconds)
  end
  redis.call('UNLINK', work(id), list('batches', id))
  redis.call('ZREM', active, id)
  redis.call('PUBLISH', channel, id)
end

-- Returns {id, queue, slice numbers} for quiet jobs whose messages cannot still be waiting:
-- their queue is empty, or workers have reached messages that were sent later.
function commands.take_quiet(quiet_for, broker_prefix)
  local taken = {}
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', active, 0, whole(now - quiet_for), 'LIMIT', 0, 500)) do
    local job = read(id, 'slices', 'queue', 'sent_at')
    if not job.is_live then
      redis.call('ZREM', active, id)
    elseif redis.call('LLEN', broker_prefix .. job.queue) == 0
        or tonumber(redis.call('ZSCORE', reached, job.queue) or 0) > tonumber(job.sent_at) then
      local missing = {}
      for number = 0, job.slices - 1 do
        if redis.call('HEXISTS', work(id), 'part:' .. number) == 0 then
          missing[#missing + 1] = number
        end
      end
      mark_sent(id, job.queue)
      taken[#taken + 1] = {id, job.queue, #missing > 0 and missing or {job.slices - 1}}
    end
  end
  return taken
end

-- Redis expires a record by itself; this drops the oldest index entries that have lost theirs.
function commands.prune(kind, status)
  for _, id in ipairs(redis.call('ZRANGE', index(kind, status), 0, 499)) do
    if redis.call('EXISTS', record(id)) == 1 then return end
    redis.call('ZREM', index(kind, status), id)
  end
end

function commands.worker_seen(name, lifetime)
  redis.call('ZREMRANGEBYSCORE', workers, 0, whole(now))
  redis.call('ZADD', workers, whole(now + lifetime), name)
end

function commands.live_workers()
  return redis.call('ZRANGEBYSCORE', workers, '(' .. whole(now), '+inf')
end

return commands[ARGV[1]](unpack(ARGV, 2))
