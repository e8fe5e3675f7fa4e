import { Injectable, NotFoundException } from '@nestjs/common';
import { EntityManager } from 'typeorm';
import { FavoritorError, signRef, verifyRef } from 'typeorm-favoritor';
import { Config } from '../config';
import { User } from '../entities/user';

const DAY_IN_SECONDS = 24 * 60 * 60;

/** A demonstration: there are no passwords, and a session is a signed reference to its user. */
@Injectable()
export class SessionService {
  private readonly signing;

  constructor(
    private readonly manager: EntityManager,
    { secret }: Config,
  ) {
    // Without a purpose of its own, the token in a Follow button would sign one in as that user.
    this.signing = { secret, purpose: 'session' };
  }

  users(): Promise<User[]> {
    return this.manager.find(User, { order: { id: 'ASC' } });
  }

  async open(handle: string): Promise<string> {
    const user = await this.manager.findOneBy(User, { handle });
    if (!user) throw new NotFoundException('Nobody here has that name.');
    return signRef(user, { ...this.signing, expiresIn: DAY_IN_SECONDS });
  }

  async userOf(token: string): Promise<User | null> {
    try {
      const { id } = verifyRef(token, [User], this.signing);
      return await this.manager.findOneBy(User, { id: Number(id) });
    } catch (error) {
      if (error instanceof FavoritorError && error.code === 'INVALID_TOKEN') return null;
      throw error;
    }
  }
}
