/// The JSON Schema (draft 7) of a rule document, with descriptions for editors to show.
pub const SCHEMA: &str = include_str!("schema.json");

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::path::Path;

    use serde_json::Value;

    use super::SCHEMA;
    use crate::{ReadLimits, parse};

    /// Each map of the schema, and a document that has it at the `@`.
    const MAPS: &[(&str, &str)] = &[
        ("stub", "[@]"),
        ("when", "when: @"),
        ("comparison", "when: {url: @}"),
        ("json_match", "when: {json: 1, json_match: @}"),
        ("graphql", "when: {graphql: @}"),
        ("respond", "respond: @"),
        ("static", "respond: {static: @}"),
        ("forward", "respond: {forward: @}"),
        ("transform", "respond: {transform: @}"),
        ("event", "respond: {sse: [@]}"),
        ("websocket", "respond: {websocket: @}"),
        ("reply", "respond: {websocket: {replies: [@]}}"),
        ("message", "respond: {websocket: {send: @}}"),
        ("backdoor", "respond: {backdoor: @}"),
        ("input", "respond: {backdoor: {input: @}}"),
        ("edit", "respond: {transform: {request: @}}"),
    ];

    /// The known fields, as the reader lists them in its hint for an unknown field.
    fn fields_read(document: &str) -> BTreeSet<String> {
        let text = document.replace('@', "{zzzzzzzz: 1}");
        let error = parse(text.as_bytes(), "", Path::new("/"), &ReadLimits::default()).unwrap_err();
        error
            .hint()
            .unwrap()
            .rsplit("; ")
            .next()
            .unwrap()
            .split('`')
            .skip(1)
            .step_by(2)
            .map(str::to_owned)
            .collect()
    }

    #[test]
    fn the_schema_describes_exactly_the_fields_that_are_read() {
        let schema: Value = serde_json::from_str(SCHEMA).unwrap();
        for (name, document) in MAPS {
            let properties = schema["definitions"][name]["properties"]
                .as_object()
                .unwrap();
            let listed: BTreeSet<_> = properties.keys().cloned().collect();
            assert_eq!(listed, fields_read(document), "{name}");
            for (field, property) in properties {
                let described = match property["$ref"].as_str() {
                    Some(reference) => schema.pointer(&reference[1..]).unwrap(),
                    None => property,
                };
                assert!(described["description"].is_string(), "{name}.{field}");
            }
        }
    }

    #[test]
    fn every_reference_leads_to_a_definition() {
        let schema: Value = serde_json::from_str(SCHEMA).unwrap();
        let references: Vec<_> = SCHEMA
            .split('"')
            .filter(|text| text.starts_with("#/"))
            .collect();
        assert!(!references.is_empty());
        for reference in references {
            assert!(schema.pointer(&reference[1..]).is_some(), "{reference}");
        }
    }
}
