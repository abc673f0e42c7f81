# Filters of jq that jaq lacks or defines differently.

def del(f): delpaths([path(f)]);
def leaf_paths: paths(scalars);
def pick(f): reduce path_value(f) as [$path, $value] (null; setpath($path; $value));
def map_values(f): .[] |= first(f);

# For `desugar.rs`.
def _children_first: (.[]? | _children_first), .;
def _truthy(f): f | select(.);
def _location($line): {file: "<top-level>", line: ($line | fromjson)};

def _limit($count; f): limit($count; f);
def limit($count; f): if $count < 0 then f else _limit($count; f) end;
def nth($index; f):
  if $index < 0 then error("nth needs an index of 0 or more") else first(skip($index; f)) end;

def from_entries:
  reduce .[] as $entry ({};
    ($entry | .key // .k // .name // .Key // .Name | tostring) as $key
    | . + {($key): ($entry | if has("value") then .value elif has("v") then .v else .Value end)});
def with_entries(f): to_entries | map(f) | from_entries;

def _parse_as($type):
  . as $given
  | if isstring then try fromjson catch null end
  | if type != $type then error("cannot parse \($given | tojson) as a \($type)") end;
# Also the spellings that JSON lacks, such as `007`, `+1` and `.5`.
def tonumber:
  . as $given
  | try _parse_as("number") catch (
      . as $error
      | [$given | strings | capture("^\\s*(\\+|(?<sign>-))?(?<whole>[0-9]*)(\\.(?<part>[0-9]*))?(?<power>[eE][-+]?[0-9]+)?\\s*$")]
      | .[0] // error($error)
      | if .whole + .part == "" then error($error) end
      | .sign + ("0" + .whole | sub("^0*(?<digit>.)"; .digit)) + (if .part > "" then "." + .part else "" end) + .power
      | fromjson);
def toboolean: _parse_as("boolean");

def in(container): . as $key | container | has($key);
def IN(candidates): . as $value | any(candidates; . == $value);
def IN(values; candidates): any(values; IN(candidates));
def INDEX(rows; key): [rows | {(key | tostring): .}] | add // {};
def INDEX(key): INDEX(.[]; key);
def JOIN($table; rows; key): rows | [., $table[key]];
def JOIN($table; rows; key; combine): JOIN($table; rows; key) | combine;
def JOIN($table; key): [JOIN($table; .[]; key)];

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

def bsearch($target):
  def between($low; $high):
    (($low + $high) / 2 | floor) as $middle
    | if $low > $high then -1 - $low
      elif .[$middle] < $target then between($middle + 1; $high)
      elif .[$middle] > $target then between($low; $middle - 1)
      else $middle
      end;
  between(0; length - 1);

def flatten($depth):
  def items($left): .[] | if isarray and $left > 0 then items($left - 1) end;
  if $depth < 0 then error("flatten needs a depth of 0 or more") else [items($depth)] end;
def _flatten: flatten;
def flatten: if isobject then [.[]] end | _flatten;

def transpose: . as $rows | [range(map(length) | max // 0) as $column | $rows | map(.[$column])];
def _reverse_array: reverse;
def reverse: if isstring then explode | _reverse_array | implode else . // [] | _reverse_array end;

def join($separator): [.[] | ($separator, if . == null then "" end)] | .[1:] | map(tostring) | add // "";

def _ltrimstr($prefix): ltrimstr($prefix);
def ltrimstr($prefix): if isstring and ($prefix | isstring) then _ltrimstr($prefix) end;
def _rtrimstr($suffix): rtrimstr($suffix);
def rtrimstr($suffix): if isstring and ($suffix | isstring) then _rtrimstr($suffix) end;

def gamma: lgamma;
def nearbyint: rint;

# From jq 1.8.
def trimstr($affix): ltrimstr($affix) | rtrimstr($affix);
def have_literal_numbers: true;
def have_decnum: true;
