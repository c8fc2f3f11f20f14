//! Checks TOML against a schema, and gives it as JSON in the schema's own spelling.

use crate::error::{Error, Result};
use crate::text::{Text, did_you_mean, folded, quoted};
use serde_json::{Map, Value};
use std::collections::HashMap;
use std::ops::Range;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

type Written<'a> = Spanned<DeValue<'a>>;

pub(super) struct Checker<'a> {
    pub text: &'a Text,
    pub spans: HashMap<String, Range<usize>>,
}

impl Checker<'_> {
    pub(super) fn check(&mut self, value: &Written, whole: &Value, pointer: &str) -> Result<Value> {
        self.spans.insert(pointer.to_owned(), value.span());
        let Some(schema) = form_for(value.get_ref(), whole) else {
            // `[mesh]` for `[[mesh]]`, or one name for a list of them, can mean only one thing.
            let list = forms(whole).into_iter().find(|form| allows(form, "array"));
            return match list.filter(|list| form_for(value.get_ref(), &list["items"]).is_some()) {
                Some(list) => self.array(value, std::slice::from_ref(value), list, pointer),
                None => Err(self.wrong_type(value, whole, pointer)),
            };
        };
        match value.get_ref() {
            DeValue::Table(table) => self.table(value, table, schema, pointer),
            DeValue::Array(items) => self.array(value, items, schema, pointer),
            DeValue::String(word) => self.word(value, word, schema, pointer),
            DeValue::Boolean(switch) => Ok((*switch).into()),
            _ => self.number(value, schema, pointer),
        }
    }

    fn table(
        &mut self,
        whole: &Written,
        table: &DeTable,
        schema: &Value,
        pointer: &str,
    ) -> Result<Value> {
        let known = || schema["properties"].as_object().into_iter().flatten();
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let mut checked = Map::new();
        for (key, value) in entries {
            let written: &str = key.get_ref();
            let (name, form) = match known().find(|(name, _)| **name == folded(written)) {
                Some((name, form)) => (name.as_str(), form),
                None if schema["additionalProperties"].is_object() => {
                    (written, &schema["additionalProperties"])
                }
                None => {
                    let message = format!("unknown key {}{}", quoted(written), within(pointer));
                    let cure = did_you_mean(written, known().map(|(name, _)| name.as_str()));
                    return Err(self.text.error(key.span(), &message, &cure));
                }
            };
            let value = self.check(value, form, &format!("{pointer}/{name}"))?;
            if checked.insert(name.to_owned(), value).is_some() {
                let message = format!("{} is given twice, in two letter cases", quoted(name));
                return Err(self.text.error(key.span(), &message, "spell both in lower case"));
            }
        }
        let mut required =
            schema["required"].as_array().into_iter().flatten().flat_map(Value::as_str);
        if let Some(name) = required.find(|&name| !checked.contains_key(name)) {
            let form = &schema["properties"][name];
            let message = format!("{} is missing{}", quoted(name), within(pointer));
            let cure = format!("add it: {}", meaning(form).unwrap_or_else(|| expected(form)));
            return Err(self.text.error(whole.span(), &message, &cure));
        }
        Ok(checked.into())
    }

    fn array(
        &mut self,
        whole: &Written,
        items: &[Written],
        schema: &Value,
        pointer: &str,
    ) -> Result<Value> {
        let count = items.len() as u64;
        let least = schema["minItems"].as_u64().unwrap_or(0);
        let most = schema["maxItems"].as_u64().unwrap_or(u64::MAX);
        if !(least..=most).contains(&count) {
            let message = format!("{} has {count} values", key_of(pointer));
            let cure = match count < least {
                _ if least == most => format!("write {}", expected(schema)),
                true => format!("give at least {least}"),
                false => format!("the limit is {most}"),
            };
            return Err(self.text.error(whole.span(), &message, &cure));
        }
        let each = items.iter().enumerate();
        each.map(|(at, item)| self.check(item, &schema["items"], &format!("{pointer}/{at}")))
            .collect()
    }

    fn word(&self, value: &Written, word: &str, schema: &Value, pointer: &str) -> Result<Value> {
        let Some(choices) = schema["enum"].as_array() else { return Ok(word.into()) };
        let choices = || choices.iter().flat_map(Value::as_str);
        choices().find(|&choice| choice == folded(word)).map(Value::from).ok_or_else(|| {
            let message = format!("{} cannot be {}", key_of(pointer), quoted(word));
            self.text.error(value.span(), &message, &did_you_mean(word, choices()))
        })
    }

    fn number(&self, value: &Written, schema: &Value, pointer: &str) -> Result<Value> {
        let (exact, number) = match value.get_ref() {
            DeValue::Integer(whole) => {
                let exact = i128::from_str_radix(whole.as_str(), whole.radix()).ok();
                (exact, exact.map(|whole| whole as f64))
            }
            other => (None, other.as_float().and_then(|float| float.as_str().parse().ok())),
        };
        let (least, most) = (schema["minimum"].as_f64(), schema["maximum"].as_f64());
        let range = least.unwrap_or(f64::MIN)..=most.unwrap_or(f64::MAX);
        let number = number.filter(|number| range.contains(number));
        let checked = match number {
            Some(number) if allows(schema, "number") => Some(Value::from(number)),
            Some(number) if number.fract() == 0.0 => {
                u64::try_from(exact.unwrap_or(number as i128)).ok().map(Value::from)
            }
            _ => None,
        };
        checked.ok_or_else(|| {
            let written = &self.text.content[value.span()];
            let message = format!("{} cannot be {written}", key_of(pointer));
            self.text.error(value.span(), &message, &format!("write {}", expected(schema)))
        })
    }

    fn wrong_type(&self, value: &Written, schema: &Value, pointer: &str) -> Error {
        let found = match value.get_ref() {
            DeValue::String(_) => "text",
            DeValue::Integer(_) | DeValue::Float(_) => "a number",
            DeValue::Boolean(_) => "true or false",
            DeValue::Datetime(_) => "a date",
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a table",
        };
        let message = format!("{} cannot be {found}", key_of(pointer));
        let is_quoted = value.get_ref().as_str().is_some_and(|text| text.parse::<f64>().is_ok());
        let how = if is_quoted { ", without quotes" } else { "" };
        self.text.error(value.span(), &message, &format!("write {}{how}", expected(schema)))
    }
}

/// The forms that a schema accepts.
fn forms(schema: &Value) -> Vec<&Value> {
    match schema["anyOf"].as_array() {
        Some(choices) => choices.iter().flat_map(forms).filter(|f| f["type"] != "null").collect(),
        None => vec![schema],
    }
}

fn allows(schema: &Value, kind: &str) -> bool {
    schema["type"] == kind
        || schema["type"].as_array().is_some_and(|all| all.contains(&kind.into()))
}

/// The form of `schema` that has the type of `value`. Lists are told apart by their first item.
fn form_for<'a>(value: &DeValue, schema: &'a Value) -> Option<&'a Value> {
    let kinds: &[&str] = match value {
        DeValue::String(_) => &["string"],
        DeValue::Integer(_) | DeValue::Float(_) => &["number", "integer"],
        DeValue::Boolean(_) => &["boolean"],
        DeValue::Array(_) => &["array"],
        DeValue::Table(_) => &["object"],
        DeValue::Datetime(_) => &[],
    };
    let mut forms = forms(schema);
    forms.retain(|form| kinds.iter().any(|kind| allows(form, kind)));
    let first = value.as_array().and_then(|items| items.first());
    let fits =
        |form: &&Value| first.is_some_and(|f| form_for(f.get_ref(), &form["items"]).is_some());
    forms.iter().copied().find(fits).or(forms.first().copied())
}

/// What a schema accepts, in words.
fn expected(schema: &Value) -> String {
    let describe = |form: &Value| {
        let (least, most) = (form["minimum"].as_f64(), form["maximum"].as_f64());
        if let Some(choices) = form["enum"].as_array() {
            let choices: Vec<_> = choices.iter().flat_map(Value::as_str).map(quoted).collect();
            format!("one of {}", choices.join(", "))
        } else if allows(form, "array") && form["maxItems"] == 3 {
            "three numbers, as in [1, 0.5, -2]".to_owned()
        } else if allows(form, "array") {
            format!("a list in brackets, each item {}", expected(&form["items"]))
        } else if allows(form, "object") {
            let keys = form["properties"].as_object().into_iter().flat_map(Map::keys);
            let keys: Vec<_> = keys.take(3).map(|key| format!("{key} = …")).collect();
            format!("a table, {{ {} }}", if keys.is_empty() { "…".into() } else { keys.join(", ") })
        } else if allows(form, "string") {
            "text in quotes".to_owned()
        } else if allows(form, "boolean") {
            "true or false".to_owned()
        } else if let (Some(least), Some(most)) = (least, most) {
            format!("a number from {least} to {most}")
        } else {
            "a whole number, 0 or more".to_owned()
        }
    };
    forms(schema).into_iter().map(describe).collect::<Vec<_>>().join(", or ")
}

/// The first sentence of a schema's description, to go in the middle of a message.
fn meaning(schema: &Value) -> Option<String> {
    let sentence = schema["description"].as_str()?.split(". ").next()?.trim_end_matches('.');
    let (first, rest) = sentence.split_at_checked(1)?;
    Some(first.to_lowercase() + rest)
}

/// The last key of a pointer, past any list indices.
fn key_of(pointer: &str) -> String {
    quoted(pointer.rsplit('/').find(|part| part.parse::<usize>().is_err()).unwrap_or_default())
}

fn within(pointer: &str) -> String {
    if pointer.is_empty() { String::new() } else { format!(" in {}", key_of(pointer)) }
}
