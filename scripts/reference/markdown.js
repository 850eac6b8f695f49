// Lays out what TypeDoc knows of one name as Markdown.
import { ReflectionKind } from 'typedoc';

const LABELS = {
  [ReflectionKind.Class]: 'Class: ',
  [ReflectionKind.Interface]: 'Type: ',
  [ReflectionKind.TypeAlias]: 'Type: ',
};

export const headingOf = (declaration) => `${LABELS[declaration.kind] ?? ''}${declaration.name}`;
export const anchorOf = (declaration) => headingOf(declaration).toLowerCase().replace(': ', '-');

const code = (text) => (text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``);
const block = (text) => `\`\`\`ts\n${text}\n\`\`\``;
const paragraphs = (...parts) => parts.flat().filter(Boolean).join('\n\n');

/** TypeDoc prints a type with the defaults of its arguments, and with double quotes. */
const typeText = (type) =>
  String(type)
    .replace(/<ArrayBufferLike>|(, any)+(?=>)/g, '')
    .replace(/"([^"]*)"/g, (literal, text) => (text.includes("'") ? literal : `'${text}'`));

function typeParametersOf({ typeParameters }) {
  const texts = (typeParameters ?? []).map((each) => each.name + (each.default ? ` = ${typeText(each.default)}` : ''));
  return texts.length > 0 ? `<${texts.join(', ')}>` : '';
}

function parameterText({ name, flags, type, defaultValue }) {
  // TypeDoc gives '...' for a default that is no literal.
  const hasDefault = defaultValue !== undefined && !['{}', '...'].includes(defaultValue);
  const mark = !hasDefault && (flags.isOptional || defaultValue !== undefined) ? '?' : '';
  return `${flags.isRest ? '...' : ''}${name}${mark}: ${typeText(type)}${hasDefault ? ` = ${defaultValue}` : ''}`;
}

function signatureText(name, signature) {
  const parameters = (signature.parameters ?? []).map(parameterText).join(', ');
  return `${name}${typeParametersOf(signature)}(${parameters}): ${typeText(signature.type)}`;
}

/** Writes the sections of one page, and notes each comment that is missing. */
export class PageWriter {
  problems = [];

  /** `linkTo` gives the link to a name, if the reference has it. */
  constructor(linkTo) {
    this.linkTo = linkTo;
  }

  section(declaration, { isHelper }) {
    const body = declaration.signatures
      ? this.signatures(`function ${declaration.name}`, declaration)
      : [this.definition(declaration), this.comment(declaration), this.members(declaration)];
    return paragraphs(`### ${headingOf(declaration)}`, isHelper && 'This type cannot be imported.', body.flat());
  }

  definition(declaration) {
    const { kind, name, type, sourceText, extendedTypes } = declaration;
    const head = `${name}${typeParametersOf(declaration)}`;
    if (kind === ReflectionKind.Variable) return block(`const ${name}: ${typeText(type)};`);
    if (sourceText) return block(`type ${head} = ${sourceText};`);
    const bases = extendedTypes
      ? ` extends ${extendedTypes.map((base) => (base.name === name ? `/* Node's */ ${name}` : typeText(base))).join(', ')}`
      : '';
    const keyword = kind === ReflectionKind.Class ? 'class' : 'interface';
    return head === name && !bases ? '' : block(`${keyword} ${head}${bases}`);
  }

  /** The overload with the example comes first, since it is the usual one. */
  signatures(name, declaration) {
    const hasExample = (signature) => Number(Boolean(signature.comment?.getTag('@example')));
    const signatures = declaration.signatures.toSorted((a, b) => hasExample(b) - hasExample(a));
    const texts = signatures.map((signature) => signatureText(name, signature));
    const needsComment = declaration.kind !== ReflectionKind.Constructor;
    const parts = signatures.flatMap((signature, index) => [
      block(texts[index]),
      this.comment(signature, needsComment),
    ]);
    return [...parts, this.seeAlso(declaration.parent.name, texts.join(' '))];
  }

  members(declaration) {
    const objects = declaration.type?.types?.flatMap((part) => part.declaration?.children ?? []) ?? [];
    const all = declaration.children ?? objects.filter((member) => (member.signatures?.[0] ?? member).comment);
    const isOptions = declaration.name.endsWith('Options');
    // An inherited option is repeated, unless it is one of those that everything takes.
    const isShown = (member) =>
      !member.flags.isInherited || (isOptions && !member.flags.isExternal && ownerOf(member) !== 'PipeOptions');
    const shown = all.filter(isShown).toSorted((a, b) => a.flags.isInherited - b.flags.isInherited);
    const properties = shown.filter((member) => !member.signatures);
    const common = all.filter((member) => isOptions && member.flags.isInherited && ownerOf(member) === 'PipeOptions');
    const names = common.map((member) => code(member.name)).join(', ');
    // A type parameter, or a type of Node's, may have the name of one of ours.
    const propertyTypes = properties
      .flatMap(({ type }) => type.types ?? type)
      .filter((type) => !type.refersToTypeParameter && type.package !== '@types/node');
    const types = [declaration.sourceText, ...(declaration.extendedTypes ?? []), ...propertyTypes];
    return [
      properties.map((member) => this.property(member, isOptions)).join('\n'),
      names && `It also has ${names} of ${this.link('PipeOptions')}.`,
      this.seeAlso(declaration.name, types.join()),
      ...shown.filter((member) => member.signatures).map((member) => this.method(member)),
    ];
  }

  property(member, isOption) {
    const defaultValue = member.comment?.getTag('@defaultValue');
    if (isOption && member.flags.isOptional && !defaultValue)
      this.problems.push(`${member.getFullName()} has no @defaultValue.`);
    const name = code(member.name + (member.flags.isOptional && !isOption ? '?' : ''));
    const text = [this.comment(member), defaultValue && `**Default:** ${this.text(defaultValue.content)}.`];
    return `- ${name} (${code(typeText(member.type))}): ${text.filter(Boolean).join(' ').replaceAll('\n', '\n  ')}`;
  }

  method(member) {
    const { name } = member.parent.kind === ReflectionKind.TypeLiteral ? member.parent.parent : member.parent;
    const callee =
      member.kind === ReflectionKind.Constructor ? `new ${name}` : member.name + (member.flags.isOptional ? '?' : '');
    return paragraphs(`#### ${code(`${name}.${member.name}`)}`, this.signatures(callee, member));
  }

  comment(reflection, isNeeded = true) {
    const { comment } = reflection;
    if (isNeeded && !comment?.summary.length) this.problems.push(`${reflection.getFullName()} has no comment.`);
    if (!comment) return '';
    return paragraphs(
      [comment.summary, ...comment.getTags('@example').map((tag) => tag.content)].map((parts) => this.text(parts)),
    );
  }

  text(parts) {
    return parts.map((part) => (part.kind === 'inline-tag' ? this.link(part.text) : part.text)).join('');
  }

  link(name) {
    const target = this.linkTo(name);
    return target ? `[${code(name)}](${target})` : code(name);
  }

  /** A block of code can hold no links, so they follow it. */
  seeAlso(ownName, text) {
    const names = [...new Set(text.match(/(?<![\w.])[A-Z]\w+/g))].filter(
      (name) => name !== ownName && this.linkTo(name),
    );
    return names.length > 0 && `See ${names.map((name) => this.link(name)).join(', ')}.`;
  }
}

/** The name of the interface that declares an inherited member. */
function ownerOf(member) {
  const origin = member.inheritedFrom?.reflection;
  if (origin) return origin.flags.isInherited ? ownerOf(origin) : origin.parent.name;
  return member.inheritedFrom?.name.split('.')[0];
}
