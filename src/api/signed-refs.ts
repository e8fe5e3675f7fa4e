import { checkEitherSide, storedIdOf } from '../arguments/entities';
import type { SignRefOptions, VerifyRefOptions } from '../arguments/option-types';
import { invalidOption, show } from '../errors';
import { type EntityClass, lineage } from '../model/declarations';
import { classOf } from '../model/row-ref';
import { declaredKeyOf, subclassNamesOf, typeNameOf } from '../orm/identity';
import type { AnyFavoritable, AnyFavoritor } from './operands';
import { type Ref, ref } from './ref';
import { checkTokenOptions } from './token-options';
import { invalidToken, openClaim, sealClaim } from './tokens';

/**
 * A URL-safe token that names an entity's row, so that one URL can serve every class without trusting the client
 * to name one. It can be read by anyone, but not changed.
 */
export function signRef(entity: AnyFavoritor | AnyFavoritable, options: SignRefOptions): string {
  const target = classOf(entity);
  checkEitherSide(target, 'signRef', entity);
  const { secrets, purpose, expiresIn } = checkTokenOptions('signRef', options);
  const claim = {
    type: typeNameOf(target),
    subclasses: subclassNamesOf(target),
    id: storedIdOf(entity, target),
    expiresAt: expiresIn === undefined ? null : Math.ceil(Date.now() + expiresIn * 1000),
  };
  return sealClaim(claim, secrets[0], purpose);
}

/** The `ref` that a token of `signRef` stands for, if it is of one of `classes`. Else it throws `INVALID_TOKEN`. */
export function verifyRef<const Classes extends readonly EntityClass<AnyFavoritor | AnyFavoritable>[]>(
  token: string,
  classes: Classes,
  options: VerifyRefOptions,
): Ref<Classes[number] extends infer Class ? (Class extends EntityClass<infer T> ? T : never) : never> {
  if (!Array.isArray(classes) || classes.length === 0) {
    throw invalidOption(`verifyRef takes an array of the classes to accept, not ${show(classes)}.`);
  }
  for (const target of classes) checkEitherSide(target, 'verifyRef');
  const { secrets, purpose } = checkTokenOptions('verifyRef', options);
  const { type, subclasses, id } = openClaim(token, secrets, purpose);

  const [target] = (classes as Classes)
    .filter(
      (one) => typeNameOf(one) === type && subclassNamesOf(one).every((name) => subclasses.includes(name)),
    )
    .sort((a, b) => lineage(b).length - lineage(a).length);
  if (!target) throw invalidToken(`is for ${show(type)}, which is not among the classes given`);
  return ref(target, declaredKeyOf(target).load(id) as string) as never;
}
