# Filters of jq that jaq lacks or defines differently. A later definition hides an earlier one.

def del(f): delpaths([path(f)]);
def leaf_paths: paths(scalars);

def from_entries:
  reduce .[] as $entry ({};
    ($entry | .key // .k // .name // .Key // .Name | tostring) as $key
    | . + {($key): ($entry | if has("value") then .value elif has("v") then .v else .Value end)});
def with_entries(f): to_entries | map(f) | from_entries;

def _parse_as($type):
  . as $given
  | if isstring then try fromjson catch null end
  | if type != $type then error("cannot parse \($given | tojson) as a \($type)") end;
def tonumber: _parse_as("number");
def toboolean: _parse_as("boolean");

def in(container): . as $key | container | has($key);
def IN(candidates): . as $value | any(candidates; . == $value);
def IN(values; candidates): any(values; IN(candidates));
def INDEX(rows; key): [rows | {(key | tostring): .}] | add // {};
def INDEX(key): INDEX(.[]; key);

def contains($part):
  . as $whole
  | if type != ($part | type) then false
    elif isstring then $part == "" or (split($part) | length > 1)
    elif isarray then all($part[]; . as $item | any($whole[]; contains($item)))
    elif isobject then
      all($part | keys_unsorted[]; . as $key | $whole | has($key) and (.[$key] | contains($part[$key])))
    else . == $part
    end;
def inside(whole): . as $part | whole | contains($part);

def indices($part):
  if . == null then null
  elif isstring then explode | indices($part | explode)
  elif $part | isarray | not then indices([$part])
  else
    ($part | length) as $size
    | [range(length) as $at | select(.[$at] == $part[0] and $size > 0 and .[$at:$at + $size] == $part) | $at]
  end;
def index($part): indices($part) | first;
def rindex($part): indices($part) | last;

def transpose: . as $rows | [range(map(length) | max // 0) as $column | $rows | map(.[$column])];
def _reverse_array: reverse;
def reverse: if isstring then explode | _reverse_array | implode else . // [] | _reverse_array end;

def join($separator): [.[] | ($separator, if . == null then "" end)] | .[1:] | map(tostring) | add // "";

def _ltrimstr($prefix): ltrimstr($prefix);
def ltrimstr($prefix): if isstring then _ltrimstr($prefix) end;
def _rtrimstr($suffix): rtrimstr($suffix);
def rtrimstr($suffix): if isstring then _rtrimstr($suffix) end;

def @json: tojson;
def @csv: map(if isstring then "\"\(split("\"") | join("\"\""))\"" end) | join(",");
def @tsv:
  def escape($raw; $escaped): split($raw) | join($escaped);
  map(if isstring then escape("\\"; "\\\\") | escape("\t"; "\\t") | escape("\n"; "\\n") | escape("\r"; "\\r") end)
  | join("\t");

def _gmtime: gmtime;
def gmtime: _check_time | _gmtime;
def _mktime: mktime;
def mktime: _check_time | _mktime;

# With padding, a format writes far more than its own length, in one call that cannot be stopped.
def _strftime($format): strftime($format);
def strftime($format):
  if ($format | length) > 1000 then error("a time format may have at most 1000 characters")
  else _check_time | _strftime($format)
  end;
