//! Parses an expression, with Python's precedence.

use std::rc::Rc;

use super::tokens::{self, Token};
use super::{Fault, Result, Value};

const DEPTH_LIMIT: usize = 200;
const KEYWORDS: [&str; 9] = ["and", "or", "not", "in", "is", "if", "else", "for", "lambda"];
/// From the loosest binding to the tightest.
const ARITHMETIC: [&[&str]; 6] = [&["|"], &["^"], &["&"], &["<<", ">>"], &["+", "-"], &["*", "/", "//", "%"]];

pub enum Expression {
    Literal(Value),
    Name(String),
    Unary(&'static str, Box<Self>),
    /// `and` and `or` too.
    Binary(&'static str, Box<[Self; 2]>),
    /// `a < b <= c`.
    Comparison(Box<Self>, Vec<(&'static str, Self)>),
    /// The condition, then the value if it holds and the value if not.
    Conditional(Box<[Self; 3]>),
    Attribute(Box<Self>, String),
    Index(Box<[Self; 2]>),
    /// The sequence, start, stop and step.
    Slice(Box<[Self; 4]>),
    /// The function, and its arguments by position and by name.
    Call(Box<Self>, Vec<Self>, Vec<(String, Self)>),
    /// `*items` or `**entries` among arguments or items.
    Spread(&'static str, Box<Self>),
    /// The items of a dict are pairs.
    Collection(Collection, Vec<Self>),
    Comprehension(Collection, Box<Self>, Vec<Clause>),
    Lambda(Rc<Lambda>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Collection {
    List,
    Tuple,
    Set,
    Dict,
}

pub enum Clause {
    /// The names to bind, and what they run over.
    For(Expression, Expression),
    If(Expression),
}

pub struct Lambda {
    pub parameters: Vec<String>,
    pub body: Expression,
}

use Expression as E;

pub fn parse(text: &str) -> Result<Expression> {
    let mut parser = Parser { tokens: tokens::split(text)?, at: 0, depth: 0 };
    parser.enclosed(Collection::Tuple, "")
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// Empty at the end.
    fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.at + ahead).map_or("", |token| token.text)
    }

    /// Takes the first of these phrases that comes next.
    fn take(&mut self, phrases: &[&'static str]) -> Option<&'static str> {
        let comes_next = |phrase: &&str| phrase.split(' ').enumerate().all(|(ahead, word)| self.peek(ahead) == word);
        let phrase = phrases.iter().copied().find(comes_next)?;
        self.at += phrase.split(' ').count();
        Some(phrase)
    }

    fn eat(&mut self, word: &'static str) -> bool {
        self.take(&[word]).is_some()
    }

    fn expect(&mut self, word: &'static str) -> Result<()> {
        if self.eat(word) { Ok(()) } else { Err(self.unexpected()) }
    }

    fn unexpected(&self) -> Fault {
        match self.peek(0) {
            "" => "it ends too soon".into(),
            word => Fault::unsupported(format!("`{word}` is not expected there")),
        }
    }

    fn name(&mut self) -> Result<String> {
        let word = self.peek(0);
        let is_word = word.starts_with(tokens::is_in_word) && self.tokens[self.at].literal.is_none();
        if !is_word || KEYWORDS.contains(&word) {
            return Err(self.unexpected());
        }
        self.at += 1;
        Ok(word.into())
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<E>) -> Result<E> {
        if self.depth == DEPTH_LIMIT {
            return Err(format!("it is nested more than {DEPTH_LIMIT} deep").into());
        }
        self.depth += 1;
        let expression = parse(self);
        self.depth -= 1;
        expression
    }

    fn expression(&mut self) -> Result<E> {
        self.nested(|this| {
            if this.eat("lambda") {
                let mut parameters = Vec::new();
                while !this.eat(":") {
                    parameters.push(this.name()?);
                    this.eat(",");
                }
                return Ok(E::Lambda(Lambda { parameters, body: this.expression()? }.into()));
            }
            let value = this.or()?;
            if !this.eat("if") {
                return Ok(value);
            }
            let condition = this.or()?;
            this.expect("else")?;
            Ok(E::Conditional([condition, value, this.expression()?].into()))
        })
    }

    fn chain(&mut self, signs: &[&'static str], operand: impl Fn(&mut Self) -> Result<E>) -> Result<E> {
        let mut left = operand(self)?;
        while let Some(sign) = self.take(signs) {
            left = E::Binary(sign, [left, operand(self)?].into());
        }
        Ok(left)
    }

    fn or(&mut self) -> Result<E> {
        self.chain(&["or"], |this| this.chain(&["and"], Self::comparison))
    }

    fn comparison(&mut self) -> Result<E> {
        if self.eat("not") {
            return Ok(E::Unary("not", self.nested(Self::comparison)?.into()));
        }
        let (first, mut rest) = (self.arithmetic(0)?, Vec::new());
        while let Some(sign) = self.take(&["==", "!=", "<=", ">=", "<", ">", "in", "not in", "is not", "is"]) {
            rest.push((sign, self.arithmetic(0)?));
        }
        Ok(if rest.is_empty() { first } else { E::Comparison(first.into(), rest) })
    }

    fn arithmetic(&mut self, level: usize) -> Result<E> {
        match ARITHMETIC.get(level) {
            Some(signs) => self.chain(signs, |this| this.arithmetic(level + 1)),
            None => self.signed(),
        }
    }

    fn signed(&mut self) -> Result<E> {
        if let Some(sign) = self.take(&["-", "+", "~"]) {
            return Ok(E::Unary(sign, self.nested(Self::signed)?.into()));
        }
        let mut base = self.atom()?;
        while let Some(sign) = self.take(&[".", "(", "["]) {
            base = match sign {
                "." => E::Attribute(base.into(), self.name()?),
                "(" => self.call(base)?,
                _ => self.subscript(base)?,
            };
        }
        Ok(if self.eat("**") { E::Binary("**", [base, self.nested(Self::signed)?].into()) } else { base })
    }

    fn atom(&mut self) -> Result<E> {
        if let Some(literal) = self.tokens.get_mut(self.at).and_then(|token| token.literal.take()) {
            self.at += 1;
            // Strings side by side are one string.
            if matches!(literal, Value::Text(_)) && self.peek(0).starts_with(['\'', '"']) {
                return Ok(E::Binary("+", [E::Literal(literal), self.nested(Self::atom)?].into()));
            }
            return Ok(E::Literal(literal));
        }
        match self.take(&["(", "[", "{"]) {
            Some("(") => self.enclosed(Collection::Tuple, ")"),
            Some("[") => self.enclosed(Collection::List, "]"),
            Some(_) => self.enclosed(Collection::Dict, "}"),
            None => self.name().map(E::Name),
        }
    }

    /// What stands between brackets, and the closing one.
    fn enclosed(&mut self, mut kind: Collection, close: &'static str) -> Result<E> {
        if self.tokens.is_empty() {
            return Err("it is empty".into());
        }
        let mut items = Vec::new();
        while !self.eat(close) {
            let mut item = self.item()?;
            if kind == Collection::Dict && !matches!(item, E::Spread("**", _)) {
                if items.is_empty() && self.peek(0) != ":" {
                    kind = Collection::Set;
                } else {
                    self.expect(":")?;
                    item = E::Collection(Collection::Tuple, vec![item, self.expression()?]);
                }
            }
            if items.is_empty() && self.peek(0) == "for" {
                let comprehension = self.comprehension(kind, item)?;
                return self.expect(close).map(|()| comprehension);
            }
            if !self.eat(",") {
                self.expect(close)?;
                if items.is_empty() && kind == Collection::Tuple {
                    return Ok(item);
                }
                items.push(item);
                break;
            }
            items.push(item);
        }
        Ok(E::Collection(kind, items))
    }

    fn item(&mut self) -> Result<E> {
        match self.take(&["**", "*"]) {
            Some(stars) => Ok(E::Spread(stars, self.expression()?.into())),
            None => self.expression(),
        }
    }

    fn comprehension(&mut self, kind: Collection, item: E) -> Result<E> {
        let mut clauses = Vec::new();
        while let Some(word) = self.take(&["for", "if"]) {
            if word == "if" {
                clauses.push(Clause::If(self.nested(Self::or)?));
                continue;
            }
            let mut target = self.nested(Self::atom)?;
            if self.peek(0) == "," {
                let mut targets = vec![target];
                while self.eat(",") && self.peek(0) != "in" {
                    targets.push(self.nested(Self::atom)?);
                }
                target = E::Collection(Collection::Tuple, targets);
            }
            self.expect("in")?;
            clauses.push(Clause::For(target, self.nested(Self::or)?));
        }
        Ok(E::Comprehension(kind, item.into(), clauses))
    }

    fn call(&mut self, function: E) -> Result<E> {
        let (mut positional, mut named) = (Vec::new(), Vec::new());
        while !self.eat(")") {
            if self.peek(1) == "=" {
                let name = self.name()?;
                self.at += 1;
                named.push((name, self.expression()?));
            } else {
                let item = self.item()?;
                positional.push(if self.peek(0) == "for" { self.comprehension(Collection::List, item)? } else { item });
            }
            if self.peek(0) != ")" {
                self.expect(",")?;
            }
        }
        Ok(E::Call(function.into(), positional, named))
    }

    fn subscript(&mut self, base: E) -> Result<E> {
        let part = |this: &mut Self| match this.peek(0) {
            ":" | "]" => Ok(E::Literal(Value::None)),
            _ => this.expression(),
        };
        let start = part(self)?;
        let subscript = if self.eat(":") {
            let stop = part(self)?;
            self.eat(":");
            E::Slice([base, start, stop, part(self)?].into())
        } else {
            E::Index([base, start].into())
        };
        self.expect("]").map(|()| subscript)
    }
}
