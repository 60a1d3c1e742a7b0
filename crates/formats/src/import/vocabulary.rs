//! The headers that are known, in English, German, French, Spanish and Portuguese.

use grantbook_model::roster::{Column, NamedBy};

use crate::words::{is_among, plain, rank_among};

/// For each meaning, its [plain] headers from the best to the worst.
const KNOWN: [(Column, &str); 16] = [
    (
        Column::Login,
        "login samaccountname userprincipalname upn username userlogin loginname logonname benutzername anmeldename \
         benutzerprinzipalname benutzerkennung kennung identifiant nomdutilisateur nomutilisateur \
         nomdutilisateurprincipal nombredeusuario nombreprincipaldeusuario nomedeusuario nomedousuario \
         nomedeutilizador uid userid member memberemail memberobjectidorupn",
    ),
    (
        Column::Email,
        "email mail emailaddress primaryemail primaryemailaddress workemail useremail businessemail emailadresse \
         mailadresse courriel adresseemail adressemail adresseelectronique correoelectronico correo \
         direcciondecorreoelectronico enderecodeemail correioeletronico",
    ),
    (
        Column::Name,
        "displayname fullname name employeename anzeigename vollstandigername nomcomplet nomdaffichage nom \
         nombrecompleto nombreparamostrar nombre nomecompleto nomedeexibicao nome",
    ),
    (Column::FirstName, "firstname givenname forename vorname prenom nombredepila primeironome nomeproprio"),
    (
        Column::LastName,
        "lastname surname familyname sn nachname familienname nomdefamille apellidos apellido sobrenome apelido",
    ),
    (
        Column::Active,
        "active isactive enabled isenabled accountenabled status accountstatus userstatus employmentstatus \
         employeestatus workerstatus aktiv aktiviert kontostatus actif statut activo habilitado ativo situacao",
    ),
    (
        Column::Blocked,
        "blockcredential blocksignin blocked isblocked disabled isdisabled accountdisabled deactivated suspended \
         issuspended inactive terminated gesperrt deaktiviert inaktiv bloque desactive inactif bloqueado \
         desactivado inactivo desativado inativo nsaccountlock",
    ),
    (Column::NewStatus, "newstatus"),
    (Column::AccountControl, "useraccountcontrol"),
    (
        Column::AccountEnds,
        "accountexpirationdate accountexpires accountends terminationdate leavingdate lastday lastworkingday \
         lastdayofwork exitdate employeeleavedatetime austrittsdatum austritt datedesortie fechadebaja \
         datadedesligamento",
    ),
    (Column::Kind, "kind"),
    (
        Column::Workgroups,
        "workgroups groups memberof teams gruppen mitgliedvon groupes membrede grupos miembrode membrode",
    ),
    (Column::Workgroup, "workgroup group groupemail groupname gruppe gruppenname groupe grupo"),
    (Column::Roles, "roles role rollen"),
    (Column::MemberType, "membertype"),
    (
        Column::Expires,
        "membershipexpires expires expiresat expireson expiry expirydate expiration expirationdate validuntil until \
         ablaufdatum gultigbis datedexpiration fechadecaducidad fechadevencimiento datadeexpiracao validade",
    ),
];

/// Alone, it is the login. In Okta's reports it is the name.
pub const USER: &str = "user benutzer utilisateur usuario utilizador";
/// The whole name, or whichever part of it has no column of its own.
pub const BARE_NAME: &str = "name nom nombre nome";
/// An account's, or an address's.
pub const STATE: &str = "state etat estado";
/// Common in headers that mean nothing here, and unlikely as a login.
pub const HEADING: &str = "id nr number account accounts konto person people users employee staff logins emails";

/// The header's [plain] forms: what Entra puts in brackets, and then the words before those.
fn names(header: &str) -> [String; 2] {
    let (words, bracketed) = header.split_once('[').unwrap_or((header, ""));
    [bracketed.split(']').next().unwrap_or_default(), words].map(plain)
}

/// Its meaning, and how good a header for that it is: 0 is the best.
pub fn recognize(header: &str) -> Option<(Column, usize)> {
    // Entra's bulk file says "Block sign in … [accountEnabled]", and means the first.
    if plain(header).starts_with("blocksignin") {
        return Some((Column::Blocked, 0));
    }
    let known = |name: &str| KNOWN.iter().find_map(|&(column, list)| Some((column, rank_among(list, name)?)));
    // "Group 1", "Group 2".
    let numbered = |name: &str| {
        known(name.trim_end_matches(|character: char| character.is_ascii_digit())).filter(|it| it.0.gives_access())
    };
    names(header).iter().find_map(|name| known(name).or_else(|| numbered(name)))
}

pub fn is_one_of(list: &str, header: &str) -> bool {
    names(header).iter().any(|name| is_among(list, name))
}

/// What a column of logins holds, going by its header.
pub fn named_by(header: &str) -> NamedBy {
    let header = plain(header);
    match recognize(&header) {
        _ if ["principal", "prinzipal", "upn"].iter().any(|word| header.contains(word)) => NamedBy::PrincipalName,
        Some((Column::Email, _)) => NamedBy::Email,
        _ if header.contains("mail") => NamedBy::Email,
        _ => NamedBy::Login,
    }
}

pub fn is_secret(header: &str) -> bool {
    let header = plain(header);
    ["passw", "pwd", "passphrase", "secret", "kennwort", "motdepasse", "contrasena", "senha", "palavrapasse"]
        .iter()
        .any(|word| header.contains(word))
        || header == "pass"
}
