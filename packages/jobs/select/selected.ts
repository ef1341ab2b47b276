/**
 * The `data` that a selector spec gives. The fields of a spec that is written in place are known by name. With `follow`
 * it is one item, or `null` for a listing page.
 */
export type Selected<Spec> = unknown extends Spec
  ? Record<string, unknown>
  : Spec extends { follow: { fields: infer Details } }
    ? SelectedFields<(Spec extends { fields: infer Fields } ? Fields : unknown) & Details> | null
    : Spec extends { fields: infer Fields }
      ? 'each' extends keyof Spec
        ? ItemsIf<Spec['each'], SelectedFields<Fields>>
        : SelectedFields<Fields>
      : Record<string, unknown>;

type ItemsIf<Each, Item> = Each extends null | undefined ? Item : { items: Item[] };

type SelectedFields<Fields> = { -readonly [Name in keyof Fields]: SelectedField<Fields[Name]> };

/** A field that matches nothing is `null`, or with `all` an empty list. A `required` one fails the page instead. */
type SelectedField<Field> = unknown extends Field
  ? unknown
  : 'all' extends keyof Field
    ? ListIf<Field['all'], Field>
    : ListIf<false, Field>;

type ListIf<All, Field> = All extends true
  ? (Match<Field> | ('type' extends keyof Field ? null : never))[]
  : Match<Field> | (Field extends { required: true } ? never : null);

type Match<Field> = Field extends { fields: infer Fields } ? SelectedFields<Fields> : Value<Field>;

/** A `json` query may give any JSON. With a `type` it gives one such value, or a list of them. */
type Value<Field> = Field extends { type: infer Name }
  ? Typed<Name> | ('json' extends keyof Field ? (Typed<Name> | null)[] : never)
  : 'json' extends keyof Field
    ? unknown
    : string;

type Typed<Name> = string extends Name
  ? string | number | boolean
  : Name extends 'number' | 'integer'
    ? number
    : Name extends 'boolean'
      ? boolean
      : string;
