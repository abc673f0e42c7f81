# A value as a stream of events: `[path, leaf]`, and `[path]` after the last child of a container.

def tostream:
  def events($path):
    if . >= [] and length > 0 then
      keys_unsorted as $keys
      | ($keys[] as $key | .[$key] | events($path + [$key])), [$path + [$keys[-1]]]
    else [$path, .]
    end;
  events([]);

# The state is the value so far, and whether it is whole.
def fromstream(events):
  foreach events as $event ([];
    if .[1] then [] end
    | if $event | has(1) then setpath([0] + $event[0]; $event[1]) end
    | setpath([1]; $event | length + (.[0] | length) == 2);
    select(.[1])[0]);

def truncate_stream(events):
  . as $levels | null | events | select(.[0] | length > $levels) | _modify(.[0]; .[$levels:]);
