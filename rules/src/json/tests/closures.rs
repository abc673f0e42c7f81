use serde_json::{Value, json};

use crate::json::{to_value, write_back};

fn edited(body: &str, edit: impl FnOnce(&mut Value)) -> String {
    let mut value = to_value(body.as_bytes(), 128).unwrap();
    edit(&mut value);
    String::from_utf8(write_back(body.as_bytes(), &value)).unwrap()
}

fn items(value: &mut Value) -> &mut Vec<Value> {
    value.as_array_mut().unwrap()
}

#[test]
fn a_closure_sees_the_nearest_value_that_serde_json_has() {
    let value = to_value(br#"[18446744073709551615,-1,1.10,1e400,"\ud800"]"#, 128).unwrap();
    assert_eq!(value, json!([u64::MAX, -1, 1.1, f64::MAX, "\u{fffd}"]));
}

#[test]
fn kept_keys_stay_in_order_and_new_keys_go_last() {
    let result = edited(r#"{"z":1.10,"y":0,"x":1,"x":2}"#, |value| {
        value.as_object_mut().unwrap().remove("y");
        value["x"] = json!(3);
        value["b"] = json!({"d": 1, "c": [0.5]});
        value["a"] = json!(null);
    });
    assert_eq!(result, r#"{"z":1.10,"x":3,"a":null,"b":{"c":[0.5],"d":1}}"#);
}

#[test]
fn elements_keep_their_spelling_when_others_come_go_or_move() {
    let body = r#"[1.10,{"b":2e0,"a":0},"\u0041"]"#;
    let inserted = edited(body, |value| items(value).insert(0, json!(7)));
    assert_eq!(inserted, r#"[7,1.10,{"b":2e0,"a":0},"\u0041"]"#);
    let removed = edited(body, |value| drop(items(value).remove(0)));
    assert_eq!(removed, r#"[{"b":2e0,"a":0},"\u0041"]"#);
    let reversed = edited(body, |value| items(value).reverse());
    assert_eq!(reversed, r#"["\u0041",{"b":2e0,"a":0},1.10]"#);
}

#[test]
fn an_element_that_is_both_shifted_and_changed_keeps_the_rest() {
    let result = edited(r#"[{"p":1.10,"n":0},{"p":2.20,"n":0}]"#, |value| {
        items(value).remove(0);
        value[0]["n"] = json!(1);
    });
    assert_eq!(result, r#"[{"p":2.20,"n":1}]"#);
}

#[test]
fn a_long_number_is_not_rounded_by_being_moved() {
    let result = edited(r#"{"id":12345678901234567890123}"#, |value| {
        *value = json!({"data": value.take()});
    });
    assert_eq!(result, r#"{"data":{"id":12345678901234567890123}}"#);
}
