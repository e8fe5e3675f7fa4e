// Stands for a package whose entities the application cannot edit. It knows nothing of favorites.
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

export abstract class ShopEntity {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
export class Customer extends ShopEntity {}

@Entity()
export class Product extends ShopEntity {
  /** The package's own kind of soft delete, which TypeORM does not know of. */
  @Column({ type: Date, nullable: true }) deletedAt!: Date | null;
}

@Entity()
export class Supplier extends ShopEntity {}

export const shopEntities = [Customer, Product, Supplier];
